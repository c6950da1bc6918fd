(** Replaces the variables of a term, also beneath a total. One traversal renames, and gives a body its arguments. *)
From Higs Require Export Meaning.

(** What takes the place of each kind of occurrence of a variable. *)
Record action := Action {
  for_matrix : term; for_run : time -> term; for_function : seq (dim * term) -> term; for_time : time }.

(** Beneath a total the variables have other numbers, so a replacement is told what they have become. *)
Definition replacement := (positive -> positive) -> action.

Definition by_variable y : replacement := fun r => Action (Var (r y)) (At (r y)) (Apply (r y)) (After (r y) (Now 0)).
Definition beneath (s : positive -> replacement) := push (by_variable 1) (fun x r => s x (r \o Pos.succ)).

Fixpoint later s t :=
  match s with
  | After x s => After x (later s t)
  | Now k => (fix add t := match t with Now l => Now (k + l) | After x t => After x (add t) end) t
  end.

Fixpoint replace_time (s : positive -> replacement) t :=
  if t is After x rest then later (for_time (s x id)) (replace_time s rest) else t.

Section Replacing.
Variable dims : nat -> dim.

Definition put_dim d := if d is Named i then dims i else d.

Fixpoint replace (s : positive -> replacement) a :=
  match a with
  | Var x => for_matrix (s x id)
  | At x t => for_run (s x id) (replace_time s t)
  | Count t => Count (replace_time s t)
  | Channel t => Channel (replace_time s t)
  | Const _ | Cell _ _ => a
  | Add a b => Add (replace s a) (replace s b)
  | Opp a => Opp (replace s a)
  | Scale a b => Scale (replace s a) (replace s b)
  | Mul d a b => Mul (put_dim d) (replace s a) (replace s b)
  | Tr a => Tr (replace s a)
  | Inv d a => Inv (put_dim d) (replace s a)
  | Pow d a t => Pow (put_dim d) (replace s a) (replace_time s t)
  | Exp d a => Exp (put_dim d) (replace s a)
  | Cos a => Cos (replace s a)
  | Sin a => Sin (replace s a)
  | Abs a => Abs (replace s a)
  | Apply x args => for_function (s x id) [seq (put_dim p.1, replace s p.2) | p <- args]
  | Total t a => Total (replace_time s t) (replace (beneath s) a)
  | Sized d a => Sized (put_dim d) (replace s a)
  end.
End Replacing.

Definition by_time t : replacement :=
  fun r => Action (Const 0) (fun=> Const 0) (fun=> Const 0) (replace_time (by_variable \o r) t).

Definition by_matrix a : replacement :=
  fun r => Action (replace Named (by_variable \o r) a) (fun=> Const 0) (fun=> Const 0) (Now 0).

(** The body with the time t for its variable 1, and its other variables renamed by r. *)
Definition at_time r body t := replace Named (push (by_time t) (by_variable \o r)) body.

Definition by_run body : replacement := fun r => Action (Const 0) (at_time r body) (fun=> Const 0) (Now 0).

(** The body with the arguments for its variables 1 to [arity], and its other variables renamed by r. *)
Definition at_arguments r arity body args :=
  let columns := [seq by_matrix (Sized p.1 p.2) | p <- args] in
  replace Named (push_many (by_time (Now 0)) arity columns (by_variable \o r)) body.

Definition by_function arity body : replacement :=
  fun r => Action (Const 0) (fun=> Const 0) (at_arguments r arity body) (Now 0).

Lemma later_sound env s t : when env (later s t) = (when env s + when env t)%N.
Proof.
elim: s => [k|x s IH] /=; last by rewrite IH addnA.
by elim: t => //= x t ->; rewrite addnCA.
Qed.

Section Soundness.
Variable size : sizes.

(** The replacement has the value v, however the variables of [env] are renamed. *)
Definition stands_for (env : values) (p : replacement) v := forall r (e : values), e \o r =1 env ->
  [/\ den size e (for_matrix (p r)) = as_matrix v,
      forall t, den size e (for_run (p r) t) = as_run v (when e t),
      forall args, den size e (for_function (p r) args) = as_function v (columns size e args)
    & when e (for_time (p r)) = as_time v].

Definition stand_for env s (theirs : values) := forall x, stands_for env (s x) (theirs x).

Lemma by_variable_sound env y : stands_for env (by_variable y) (env y).
Proof. by move=> r e <-; split=> //=; rewrite addn0. Qed.

Lemma renaming_sound {r e env} : e \o r =1 env -> stand_for e (by_variable \o r) env.
Proof. by move=> same x; rewrite -same; apply: by_variable_sound. Qed.

Lemma push_sound env p v s theirs : stands_for env p v -> stand_for env s theirs -> stand_for env (push p s) (push v theirs).
Proof. by move=> first others [x|x|] //; apply: others. Qed.

Lemma beneath_sound env s theirs v : stand_for env s theirs -> stand_for (push v env) (beneath s) (push v theirs).
Proof.
move=> sound; apply: push_sound; first exact: (by_variable_sound (push v env) 1).
by move=> x r e same; apply: sound => y; rewrite -(push_succ v env y) -same.
Qed.

Lemma replace_time_sound {env s theirs} : stand_for env s theirs -> forall t, when env (replace_time s t) = when theirs t.
Proof. by move=> sound; elim=> //= x t IH; rewrite later_sound IH; case: (sound x id env) => // _ _ _ ->. Qed.

Lemma replace_sound {env s theirs} dims a : stand_for env s theirs ->
  den size env (replace dims s a) = den (top size \o dims) theirs a.
Proof.
have sized d : top size (put_dim dims d) = top (top size \o dims) d by case: d.
elim: a env s theirs => [x|x t|t|t|q|i j|a IHa b IHb|a IHa|a IHa b IHb|d a IHa b IHb|a IHa|d a IHa|d a IHa t|d a IHa
                        |a IHa|a IHa|a IHa|x args IH|t a IH|d a IHa] env s theirs sound; apply: family_eq => n m /=;
  rewrite ?(replace_time_sound sound) ?(IHa _ _ _ sound) ?(IHb _ _ _ sound) ?sized //.
- by case: (sound x id env) => // ->.
- by case: (sound x id env) => // _ ->; rewrite (replace_time_sound sound).
- case: (sound x id env) => // _ _ -> _; congr (as_function _ _ n m).
  by elim: IH => //= p rest first _ ->; rewrite (first _ _ _ sound) sized.
- by apply: eq_bigr => j _; rewrite (IH _ _ _ (beneath_sound _ _ _ _ sound)).
Qed.

Lemma den_null env : den size env (Const 0) = null.
Proof. by apply: family_eq => n m /=; rewrite Q2R0 scale0r. Qed.

Lemma by_time_sound env t : stands_for env (by_time t) (timed (when env t)).
Proof. by move=> r e /renaming_sound sound; split=> *; try exact: den_null; apply: replace_time_sound. Qed.

Lemma by_matrix_sound env a : stands_for env (by_matrix a) (constant (den size env a)).
Proof. by move=> r e /renaming_sound sound; split=> *; try exact: den_null; first exact: (replace_sound Named a sound). Qed.

Lemma at_time_sound {r e env} body t : e \o r =1 env ->
  den size e (at_time r body t) = den size (push (timed (when e t)) env) body.
Proof. by move/renaming_sound => sound; apply: (replace_sound Named); apply: push_sound sound; apply: by_time_sound. Qed.

Lemma by_run_sound env body : stands_for env (by_run body) (running (fun k => den size (push (timed k) env) body)).
Proof. by move=> r e same; split=> *; try exact: den_null; first exact: at_time_sound. Qed.

Definition called env arity body (Xs : seq family) := den size (push_many (timed 0) arity (map constant Xs) env) body.

Lemma by_function_sound env arity body : stands_for env (by_function arity body) (mapping (called env arity body)).
Proof.
move=> r e /renaming_sound sound; split=> [|t|args|] //; try exact: den_null.
apply: (replace_sound Named); elim: arity args => // k IH [|p args]; apply: push_sound.
- exact: by_time_sound.
- exact: (IH [::]).
- exact: by_matrix_sound.
- exact: IH.
Qed.
End Soundness.
