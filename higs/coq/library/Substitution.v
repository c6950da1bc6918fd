(** Puts terms for variables and dimensions for named dimensions, all at once. *)
From Coq Require Import FunctionalExtensionality.
From Higs Require Export Formulas.

(** What stands for a variable. In a body the first variables are the time or the arguments, as in a total. *)
Inductive argument :=
| itself (y : positive)
| a_matrix (a : term)
| a_time (t : time)
| a_run (body : term)
| a_function (arity : nat) (body : term).

Definition by_argument a :=
  match a with
  | itself y => by_variable y
  | a_matrix a => by_matrix a
  | a_time t => by_time t
  | a_run body => by_run body
  | a_function arity body => by_function arity body
  end.

Fixpoint find (given : seq (positive * argument)) x :=
  if given is (y, argument) :: rest then (if Pos.eqb x y then argument else find rest x) else itself x.

Section Replacing.
Variables (dims : nat -> dim) (given : seq (positive * argument)).

Definition put_term := replace dims (by_argument \o find given).

Fixpoint put f :=
  match f with
  | Top | Bot => f
  | Not f => neg (put f)
  | And f g => And (put f) (put g)
  | Or f g => Or (put f) (put g)
  | All x f => All x (put f)
  | Zero r c a => zero (put_dim dims r) (put_dim dims c) (put_term a)
  | Nonnegative a => nonnegative (put_term a)
  end.
End Replacing.

(** Whether x occurs nowhere, free or bound. *)
Fixpoint off_time x t := if t is After y rest then ~~ Pos.eqb y x &&& off_time x rest else true.

Fixpoint off_term x a :=
  match a with
  | Var y => ~~ Pos.eqb y x
  | At y t => ~~ Pos.eqb y x &&& off_time x t
  | Count t | Channel t => off_time x t
  | Const _ | Cell _ _ => true
  | Add a b | Scale a b | Mul _ a b => off_term x a &&& off_term x b
  | Opp a | Tr a | Inv _ a | Exp _ a | Cos a | Sin a | Abs a | Sized _ a => off_term x a
  | Pow _ a t => off_term x a &&& off_time x t
  | Apply y args => ~~ Pos.eqb y x &&& all (fun p => off_term x p.2) args
  | Total t a => off_term (Pos.succ x) a &&& off_time x t
  end.

Fixpoint off x f :=
  match f with
  | Top | Bot => true
  | Not f => off x f
  | And f g | Or f g => off x f &&& off x g
  | All y f => ~~ Pos.eqb y x &&& off x f
  | Zero _ _ a | Nonnegative a => off_term x a
  end.

Definition off_argument x a :=
  match a with
  | itself y => ~~ Pos.eqb y x
  | a_matrix a => off_term x a
  | a_time t => off_time x t
  | a_run body => off_term (Pos.succ x) body
  | a_function arity body => off_term (iter arity Pos.succ x) body
  end.

(** No quantifier of f binds a variable that is replaced, or one that a replacement mentions. *)
Fixpoint no_capture (given : seq (positive * argument)) f :=
  match f with
  | Not f => no_capture given f
  | And f g | Or f g => no_capture given f &&& no_capture given g
  | All x f => all (fun pair => ~~ Pos.eqb x pair.1 && off_argument x pair.2) given &&& no_capture given f
  | _ => true
  end.

Definition value_of size env a :=
  match a with
  | itself y => env y
  | a_matrix a => constant (den size env a)
  | a_time t => timed (when env t)
  | a_run body => running (fun k => den size (push (timed k) env) body)
  | a_function arity body => mapping (called size env arity body)
  end.

Definition values_of size env given : values := fun x => value_of size env (find given x).

Lemma by_argument_sound size env a : stands_for size env (by_argument a) (value_of size env a).
Proof.
by case: a => *; [apply: by_variable_sound | apply: by_matrix_sound | apply: by_time_sound | apply: by_run_sound
                 | apply: by_function_sound].
Qed.

Lemma put_term_sound size env dims given a :
  den size env (put_term dims given a) = den (top size \o dims) (values_of size env given) a.
Proof. by apply: replace_sound => x; apply: by_argument_sound. Qed.

Lemma off_time_sound env x v t : off_time x t -> when (update env x v) t = when env t.
Proof. by elim: t => //= y t IH /andP[/negbTE other /IH ->]; rewrite /update other. Qed.

Lemma push_update env x v w : push w (update env x v) = update (push w env) (Pos.succ x) v.
Proof.
apply: functional_extensionality; elim/Pos.peano_ind => [|y _]; first by case: x.
rewrite /update !push_succ; case: (Pos.eqb_spec y x) => [->|other]; first by rewrite Pos.eqb_refl.
by case: Pos.eqb_spec => // /Pos.succ_inj.
Qed.

Lemma push_many_update env x v w k ws :
  push_many w k ws (update env x v) = update (push_many w k ws env) (iter k Pos.succ x) v.
Proof. by elim: k ws => //= k IH ws; rewrite IH push_update. Qed.

Lemma off_term_sound size env x v a : off_term x a -> den size (update env x v) a = den size env a.
Proof.
elim: a env x => [y|y t|t|t|q|i j|a IHa b IHb|a IHa|a IHa b IHb|d a IHa b IHb|a IHa|d a IHa|d a IHa t|d a IHa
                 |a IHa|a IHa|a IHa|y args IH|t a IH|d a IHa] env x absent; apply: family_eq => n m; move: absent => /= absent;
  try case/andP: absent => absent also; rewrite ?off_time_sound ?IHa ?IHb //; try by rewrite /update ifN.
- rewrite {1}/update ifN //; congr (as_function _ _ n m).
  by elim: IH also => //= p rest first _ others /andP[/first -> /others ->].
- by apply: eq_bigr => j _; rewrite push_update IH.
Qed.

Lemma update_swap env x y v w : ~~ Pos.eqb y x -> update (update env x v) y w = update (update env y w) x v.
Proof.
move=> other; apply: functional_extensionality => z; rewrite /update.
by case: Pos.eqb_spec => // ->; rewrite (negbTE other).
Qed.

Lemma off_sound size env x v f : off x f -> holds size (update env x v) f <-> holds size env f.
Proof.
elim: f env => //= [f IH|f IHf g IHg|f IHf g IHg|y f IH|r c a|a] env.
- by move/IH ->.
- by case/andP => /IHf -> /IHg ->.
- by case/andP => /IHf -> /IHg ->.
- by case/andP => other absent; split=> every w; move: (every w); rewrite update_swap // IH.
- by move/off_term_sound ->.
- by move/off_term_sound ->.
Qed.

Lemma off_argument_sound size env x v a : off_argument x a -> value_of size (update env x v) a = value_of size env a.
Proof.
case: a => /= [y|a|t|body|arity body] absent; first by rewrite /update ifN.
- by rewrite off_term_sound.
- by rewrite off_time_sound.
- by congr running; apply: functional_extensionality => k; rewrite push_update off_term_sound.
- by congr mapping; apply: functional_extensionality => Xs; rewrite /called push_many_update off_term_sound.
Qed.

Lemma values_of_update size env given x v :
  all (fun pair => ~~ Pos.eqb x pair.1 && off_argument x pair.2) given ->
  values_of size (update env x v) given = update (values_of size env given) x v.
Proof.
move=> apart; apply: functional_extensionality => z; rewrite {2}/update /values_of.
elim: given apart => [_|[y a] rest IH /andP[/andP[other absent] /IH next]] //=.
case: (Pos.eqb_spec z y) => // ->; rewrite Pos.eqb_sym (negbTE other).
exact: off_argument_sound.
Qed.

Lemma put_sound size env dims given f : no_capture given f ->
  holds size env (put dims given f) <-> holds (top size \o dims) (values_of size env given) f.
Proof.
elim: f env => //= [f IH|f IHf g IHg|f IHf g IHg|x f IH|r c a|a] env.
- by rewrite neg_means => /IH ->.
- by case/andP => /IHf -> /IHg ->.
- by case/andP => /IHf -> /IHg ->.
- by case/andP => apart safe; split=> every v; move: (every v); rewrite IH // values_of_update.
- by rewrite zero_means put_term_sound; case: r; case: c.
- by rewrite nonnegative_means put_term_sound.
Qed.

Definition put_one x a f := put Named [:: (x, a)] f.

Lemma put_one_sound size env x a f : no_capture [:: (x, a)] f ->
  holds size env (put_one x a f) <-> holds size (update env x (value_of size env a)) f.
Proof.
move/put_sound ->; suff -> : values_of size env [:: (x, a)] = update env x (value_of size env a) by [].
by apply: functional_extensionality => y; rewrite /values_of /update /=; case: ifP.
Qed.
