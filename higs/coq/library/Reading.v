(** Connects a formula with its statement in ordinary notation. Coq compares the two, so no printer is trusted. *)
From Coq Require Import FunctionalExtensionality.
From Higs Require Export Rules.

(** How numbers and times are written. *)
Definition natural (p : positive) : R := if Pos.ltb p 1000 then (Pos.to_nat p)%:R else IZR (Zpos p).

Definition number (q : Q) : R :=
  let size p := if Qden q is xH then natural p else natural p / natural (Qden q) in
  match Qnum q with Z0 => 0 | Zpos p => size p | Zneg p => - size p end.

Fixpoint moment (env : values) t : nat :=
  match t with
  | Now k => k
  | After x (Now 0) => as_time (env x)
  | After x t => as_time (env x) + moment env t
  end.

Lemma natural_IZR p : natural p = IZR (Zpos p).
Proof. by rewrite /natural -INRE INR_IZR_INZ positive_nat_Z; case: ifP. Qed.

Lemma Q2R_number q : Q2R q = number q.
Proof.
have size p : (if Qden q is xH then natural p else natural p / natural (Qden q)) = IZR (Zpos p) / IZR (Zpos (Qden q)).
  by rewrite !natural_IZR; case: (Qden q) => //; rewrite divr1.
rewrite /number /Q2R RinvE; last by apply/eqP/not_0_IZR.
by case: (Qnum q) => [|p|p]; rewrite ?size -?mulNr //; apply: mul0r.
Qed.

Lemma when_moment env t : when env t = moment env t.
Proof. by elim: t => //= x t ->; case: t => // -[] //=; rewrite addn0. Qed.

(** The types that a quantifier ranges over. *)
Class View T := { view : value -> T; onto : forall X, exists v, view v = X }.

#[export] Program Instance matrices n m : View 'M[R]_(n.+1, m.+1) := {| view v := as_matrix v n m |}.
Next Obligation. by exists (constant (resize X)); apply: resize_id. Qed.

#[export] Program Instance reals : View R := {| view v := as_matrix v 0%N 0%N 0 0 |}.
Next Obligation. by exists (constant (fun n m => X *: ident n m)); apply: ident_corner. Qed.

#[export] Program Instance runs n m : View (nat -> 'M[R]_(n.+1, m.+1)) := {| view v t := as_run v t n m |}.
Next Obligation. by exists (running (fun t => resize (X t))); apply: functional_extensionality => t; apply: resize_id. Qed.

#[export] Program Instance real_runs : View (nat -> R) := {| view v t := as_run v t 0%N 0%N 0 0 |}.
Next Obligation.
by exists (running (fun t n m => X t *: ident n m)); apply: functional_extensionality => t; apply: ident_corner.
Qed.

#[export] Program Instance times : View nat := {| view := as_time |}.
Next Obligation. by exists (timed X). Qed.

#[export] Program Instance channels n : View 'I_n.+1 := {| view v := inord (as_time v) |}.
Next Obligation. by exists (timed X); apply: inord_val. Qed.

(** The types of functions, of any number of arguments, and of their values. *)
Class Callable T := {
  call : (seq family -> family) -> T; uncall : T -> seq family -> family; uncallK : cancel uncall call }.

#[export] Program Instance to_matrix n m : Callable 'M[R]_(n.+1, m.+1) :=
  {| call F := F [::] n m; uncall X _ := resize X |}.
Next Obligation. by move=> X; apply: resize_id. Qed.

#[export] Program Instance to_real : Callable R := {| call F := F [::] 0%N 0%N 0 0; uncall x _ n m := x *: ident n m |}.
Next Obligation. by move=> x; apply: ident_corner. Qed.

#[export] Program Instance from_column n T (_ : Callable T) : Callable ('cV[R]_n.+1 -> T) :=
  {| call F X := call (fun Xs => F ((resize X : family) :: Xs)); uncall f Xs := uncall (f (head null Xs n 0%N)) (behead Xs) |}.
Next Obligation. by move=> f; apply: functional_extensionality => X /=; rewrite resize_id uncallK. Qed.

#[export] Program Instance from_real T (_ : Callable T) : Callable (R -> T) :=
  {| call F x := call (fun Xs => F ((resize (x%:M : 'M_1) : family) :: Xs));
     uncall f Xs := uncall (f (head null Xs 0%N 0%N 0 0)) (behead Xs) |}.
Next Obligation. by move=> f; apply: functional_extensionality => x /=; rewrite resize_id mxE mulr1n uncallK. Qed.

#[export] Program Instance functions A T (_ : Callable (A -> T)) : View (A -> T) | 10 := {| view v := call (as_function v) |}.
Next Obligation. by exists (mapping (uncall X)); apply: uncallK. Qed.

Section Reading.
Variables (size : sizes) (env : values).

Definition is_matrix a r c X := shaped size env a r c = X.
Definition is_scalar a (x : R) := scalar_of size env a = x.
Definition are_columns args Xs := columns size env args = Xs.
Definition says f P := holds size env f <-> P.

Lemma m_var x r c : is_matrix (Var x) r c (as_matrix (env x) _ _). Proof. by []. Qed.
Lemma m_at x t r c : is_matrix (At x t) r c (as_run (env x) (moment env t) _ _).
Proof. by rewrite -when_moment. Qed.
Lemma m_channel t r : is_matrix (Channel t) r One (delta_mx (inord (moment env t)) 0).
Proof. by rewrite -when_moment. Qed.
Lemma m_zero r c : is_matrix (Const 0) r c 0. Proof. by rewrite /is_matrix /= Q2R0 scale0r. Qed.
Lemma m_eye d : is_matrix (Const 1) d d 1%:M. Proof. by rewrite /is_matrix /= Q2R1 scale1r ident_square. Qed.
Lemma m_cell i j r c : is_matrix (Cell i j) r c (cell i j _ _). Proof. by []. Qed.
Lemma m_add a b r c X Y : is_matrix a r c X -> is_matrix b r c Y -> is_matrix (Add a b) r c (X + Y).
Proof. by move=> <- <-. Qed.
Lemma m_opp a r c X : is_matrix a r c X -> is_matrix (Opp a) r c (- X). Proof. by move=> <-. Qed.
Lemma m_scale a b r c x Y : is_scalar a x -> is_matrix b r c Y -> is_matrix (Scale a b) r c (x *: Y).
Proof. by move=> <- <-. Qed.
Lemma m_mul a b r d c X Y : is_matrix a r d X -> is_matrix b d c Y -> is_matrix (Mul d a b) r c (X *m Y).
Proof. by move=> <- <-. Qed.
Lemma m_tr a r c X : is_matrix a c r X -> is_matrix (Tr a) r c X^T. Proof. by move=> <-. Qed.
Lemma m_inv a d X : is_matrix a d d X -> is_matrix (Inv d a) d d (invmx X). Proof. by move=> <-; apply: resize_id. Qed.
Lemma m_pow a t d X : is_matrix a d d X -> is_matrix (Pow d a t) d d (X ^+ moment env t).
Proof. by rewrite -when_moment => <-; apply: resize_id. Qed.
Lemma m_exp a d X : is_matrix a d d X -> is_matrix (Exp d a) d d (expm X). Proof. by move=> <-; apply: resize_id. Qed.
Lemma m_apply x args r c Xs : are_columns args Xs -> is_matrix (Apply x args) r c (as_function (env x) Xs _ _).
Proof. by move=> <-. Qed.
Lemma m_scalar a x : is_scalar a x -> is_matrix a One One x%:M. Proof. by move=> <-; apply: mx11_scalar. Qed.

Lemma s_var x : is_scalar (Var x) (as_matrix (env x) 0%N 0%N 0 0). Proof. by []. Qed.
Lemma s_at x t : is_scalar (At x t) (as_run (env x) (moment env t) 0%N 0%N 0 0). Proof. by rewrite -when_moment. Qed.
Lemma s_count t : is_scalar (Count t) (moment env t)%:R. Proof. by rewrite -when_moment; apply: ident_corner. Qed.
Lemma s_const q : is_scalar (Const q) (number q). Proof. by rewrite -Q2R_number; apply: ident_corner. Qed.
Lemma s_add a b x y : is_scalar a x -> is_scalar b y -> is_scalar (Add a b) (x + y).
Proof. by move=> <- <-; rewrite /is_scalar mxE. Qed.
Lemma s_opp a x : is_scalar a x -> is_scalar (Opp a) (- x). Proof. by move=> <-; rewrite /is_scalar mxE. Qed.
Lemma s_scale a b x y : is_scalar a x -> is_scalar b y -> is_scalar (Scale a b) (x * y).
Proof. by move=> <- <-; rewrite /is_scalar mxE. Qed.
Lemma s_mul a b x y : is_scalar a x -> is_scalar b y -> is_scalar (Mul One a b) (x * y).
Proof. by move=> <- <-; apply: corner_mul. Qed.
Lemma s_tr a x : is_scalar a x -> is_scalar (Tr a) x. Proof. by move=> <-; rewrite /is_scalar mxE. Qed.
Lemma s_inv a x : is_scalar a x -> is_scalar (Inv One a) x^-1.
Proof. by move=> <-; rewrite /is_scalar /= resize_id corner_inv. Qed.
Lemma s_pow a t x : is_scalar a x -> is_scalar (Pow One a t) (x ^+ moment env t).
Proof. by move=> <-; rewrite /is_scalar /= resize_id corner_pow when_moment. Qed.
Lemma s_cos a x : is_scalar a x -> is_scalar (Cos a) (cos x). Proof. by move=> <-; apply: ident_corner. Qed.
Lemma s_sin a x : is_scalar a x -> is_scalar (Sin a) (sin x). Proof. by move=> <-; apply: ident_corner. Qed.
Lemma s_abs a x : is_scalar a x -> is_scalar (Abs a) `|x|. Proof. by move=> <-; apply: ident_corner. Qed.
Lemma s_apply x args Xs : are_columns args Xs -> is_scalar (Apply x args) (as_function (env x) Xs 0%N 0%N 0 0).
Proof. by move=> <-. Qed.
Lemma s_entry a (X : 'M[R]_1) : is_matrix a One One X -> is_scalar a (X 0 0). Proof. by move=> <-. Qed.

Lemma c_nil : are_columns [::] [::]. Proof. by []. Qed.
Lemma c_cons d a args X Xs : is_matrix a d One X -> are_columns args Xs ->
  are_columns ((d, a) :: args) ((resize X : family) :: Xs).
Proof. by move=> <- <-. Qed.

Lemma f_top : says Top True. Proof. by []. Qed.
Lemma f_bot : says Bot False. Proof. by []. Qed.
Lemma f_neg f P : says f P -> says (neg f) (~ P). Proof. by rewrite /says neg_means => ->. Qed.
Lemma f_and f g P Q : says f P -> says g Q -> says (And f g) (P /\ Q). Proof. by rewrite /says /= => -> ->. Qed.
Lemma f_or f g P Q : says f P -> says g Q -> says (Or f g) (P \/ Q). Proof. by rewrite /says /= => -> ->. Qed.
Lemma f_imp f g (P Q : Prop) : says f P -> says g Q -> says (imp f g) (P -> Q).
Proof. by rewrite /says imp_means => -> ->. Qed.
Lemma f_equiv f g P Q : says f P -> says g Q -> says (equiv f g) (P <-> Q).
Proof. by rewrite /says equiv_means => -> ->. Qed.
Lemma f_matrices a b r c X Y P : is_matrix a r c X -> is_matrix b r c Y -> (X = Y) = P -> says (equal r c a b) P.
Proof. by move=> <- <- <-; apply: equal_means. Qed.
Lemma f_scalars a b x y P : is_scalar a x -> is_scalar b y -> (x = y) = P -> says (equal One One a b) P.
Proof. by move=> <- <- <-; rewrite /says equal_means corner_eq. Qed.
Lemma f_at_most a b x y P : is_scalar a x -> is_scalar b y -> is_true (x <= y) = P -> says (at_most a b) P.
Proof. by move=> <- <- <-; apply: at_most_means. Qed.
Lemma f_below a b x y P : is_scalar a x -> is_scalar b y -> is_true (x < y) = P -> says (below a b) P.
Proof. by move=> <- <- <-; apply: below_means. Qed.
End Reading.

Lemma m_total size env t a r c F : (forall j, is_matrix size (push (timed j) env) a r c (F j)) ->
  is_matrix size env (Total t a) r c (\sum_(0 <= j < moment env t) F j).
Proof. by rewrite -when_moment => each; apply: eq_bigr => j _; apply: each. Qed.

Lemma s_total size env t a F : (forall j, is_scalar size (push (timed j) env) a (F j)) ->
  is_scalar size env (Total t a) (\sum_(0 <= j < moment env t) F j).
Proof. by rewrite -when_moment /is_scalar /= summxE => each; apply: eq_bigr => j _; apply: each. Qed.

Lemma f_all size env x f T (V : View T) (P : T -> Prop) :
  (forall v, says size (update env x v) f (P (view v))) -> says size env (All x f) (forall X, P X).
Proof. by move=> each; split=> [every X|every v]; [have [v <-] := onto X |]; apply/each. Qed.

Lemma f_some size env x f T (V : View T) (P : T -> Prop) :
  (forall v, says size (update env x v) f (P (view v))) -> says size env (some x f) (exists X, P X).
Proof.
move=> each; rewrite /says some_means; split=> [[v /each yes]|[X]]; first by exists (view v).
by have [v <-] := onto X => /each yes; exists v.
Qed.

(** A scalar is written as a real number, and anything else as a matrix. *)
Ltac read_matrix :=
  lazymatch goal with
  | |- is_matrix _ _ _ One One _ => eapply m_scalar; read_scalar
  | _ => read_parts
  end
with read_parts :=
  lazymatch goal with |- is_matrix ?size ?env ?a ?r ?c ?X =>
    let a := eval hnf in a in
    change_no_check (is_matrix size env a r c X);
    lazymatch a with
    | Var _ => eapply m_var
    | At _ _ => eapply m_at
    | Channel _ => eapply m_channel
    | Const (Qmake Z0 _) => eapply m_zero
    | Const _ => eapply m_eye
    | Cell _ _ => eapply m_cell
    | Add _ _ => eapply m_add; read_matrix
    | Opp _ => eapply m_opp; read_matrix
    | Scale _ _ => eapply m_scale; [read_scalar | read_matrix]
    | Mul _ _ _ => eapply m_mul; read_matrix
    | Tr _ => eapply m_tr; read_matrix
    | Inv _ _ => eapply m_inv; read_matrix
    | Pow _ _ _ => eapply m_pow; read_matrix
    | Exp _ _ => eapply m_exp; read_matrix
    | Apply _ _ => eapply m_apply; read_columns
    | Total _ _ => eapply m_total; intro; read_matrix
    end
  end
with read_scalar :=
  lazymatch goal with |- is_scalar ?size ?env ?a ?x =>
    let a := eval hnf in a in
    change_no_check (is_scalar size env a x);
    lazymatch a with
    | Var _ => eapply s_var
    | At _ _ => eapply s_at
    | Count _ => eapply s_count
    | Const _ => eapply s_const
    | Add _ _ => eapply s_add; read_scalar
    | Opp _ => eapply s_opp; read_scalar
    | Scale _ _ => eapply s_scale; read_scalar
    | Mul One _ _ => eapply s_mul; read_scalar
    | Tr _ => eapply s_tr; read_scalar
    | Inv _ _ => eapply s_inv; read_scalar
    | Pow _ _ _ => eapply s_pow; read_scalar
    | Cos _ => eapply s_cos; read_scalar
    | Sin _ => eapply s_sin; read_scalar
    | Abs _ => eapply s_abs; read_scalar
    | Apply _ _ => eapply s_apply; read_columns
    | Total _ _ => eapply s_total; intro; read_scalar
    | _ => eapply s_entry; read_parts
    end
  end
with read_columns :=
  lazymatch goal with
  | |- are_columns _ _ [::] _ => eapply c_nil
  | _ => eapply c_cons; [read_matrix | read_columns]
  end.

Ltac compared := lazymatch goal with |- ?P = _ => exact_no_check (erefl P) end.

(** Every step of the reading mentions the variables' values, so the proof is far shorter if they have a name. *)
Ltac name_values :=
  lazymatch goal with |- says ?size ?env ?f ?P =>
    tryif is_var env then idtac else (let name := fresh "env" in pose (name := env); change_no_check (says size name f P))
  end.

Ltac read :=
  name_values;
  lazymatch goal with |- says ?size ?env ?f ?P =>
    lazymatch f with
    | Top => exact: f_top
    | Bot => exact: f_bot
    | neg _ => simple eapply f_neg; read
    | And _ _ => simple eapply f_and; read
    | Or _ _ => simple eapply f_or; read
    | imp ?g ?h => lazymatch P with ?Q -> ?S => refine (f_imp size env g h Q S _ _); read end
    | equiv _ _ => simple eapply f_equiv; read
    | All ?x ?g => lazymatch P with forall X : ?T, @?Q X => refine (f_all size env x g T _ Q _); intro; cbv beta; read end
    | some ?x ?g => lazymatch P with @ex ?T ?Q => refine (f_some size env x g T _ Q _); intro; cbv beta; read end
    | equal One One _ _ => simple eapply f_scalars; [read_scalar | read_scalar | compared]
    | equal _ _ _ _ => simple eapply f_matrices; [read_matrix | read_matrix | compared]
    | at_most _ _ => simple eapply f_at_most; [read_scalar | read_scalar | compared]
    | below _ _ => simple eapply f_below; [read_scalar | read_scalar | compared]
    end
  end.

Lemma valid_closed xs f : valid (foldr All f xs) <-> valid f.
Proof.
elim: xs => //= x xs <-; split=> known size env; last by move=> v; apply: known.
suff <- : update env x (env x) = env by apply: known.
by apply: functional_extensionality => y; rewrite /update; case: Pos.eqb_spec => // ->.
Qed.

Lemma from_formula f (known : valid f) size xs P : (forall env, says size env (foldr All f xs) P) -> P.
Proof. by case/(_ (fun _ => timed 0)) => + _; apply; apply: (proj2 (valid_closed xs f)). Qed.

Lemma to_formula f xs (P : sizes -> Prop) :
  (forall size, P size) -> (forall size env, says size env (foldr All f xs) (P size)) -> valid f.
Proof. by move=> known same; apply/(valid_closed xs) => size env; apply/same. Qed.

(** The statement of a valid formula, whose free variables are xs. *)
Tactic Notation "state" constr(known) constr(size) uconstr(xs) :=
  let name := fresh "size" in pose (name := size); refine (from_formula _ known name xs _ _); intro; cbn [foldr]; read.

(** A formula is valid because its statement is proved. *)
Tactic Notation "restate" constr(known) uconstr(xs) :=
  lazymatch goal with |- valid ?f => refine (to_formula f xs _ known _); intros ? ?; cbn [foldr]; read end.
