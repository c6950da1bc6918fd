(** What terms and formulas mean. A term has a value at every shape, and its context says which one is used. *)
From Coq Require Import FunctionalExtensionality Qreals.
From Higs Require Export Syntax Base.
Close Scope Q_scope.

Definition family := forall n m, 'M[R]_(n.+1, m.+1).

(** A variable has a value of each kind, and each occurrence picks one. *)
Record value := Value { as_matrix : family; as_run : nat -> family; as_function : seq family -> family; as_time : nat }.
Definition values := positive -> value.
Definition update (env : values) x v : values := fun y => if Pos.eqb y x then v else env y.

Definition null : family := fun _ _ => 0.
Definition constant X := Value X (fun=> null) (fun=> null) 0.
Definition running z := Value null z (fun=> null) 0.
Definition mapping F := Value null (fun=> null) F 0.
Definition timed k := Value null (fun=> null) (fun=> null) k.

(** Makes v the first, and moves the others up by one. *)
Definition push {T} (v : T) (others : positive -> T) x := if x is xH then v else others (Pos.pred x).

Fixpoint push_many {T} (default : T) k vs others :=
  if k is k.+1 then push (head default vs) (push_many default k (behead vs) others) else others.

(** The last index of each named dimension. *)
Definition sizes := nat -> nat.
Definition top (size : sizes) d := match d with Fixed k => k | Named i => size i end.

Definition ident n m : 'M[R]_(n.+1, m.+1) := \matrix_(i, j) (i == j :> nat)%:R.
Definition cell i j n m : 'M[R]_(n.+1, m.+1) := \matrix_(k, l) ((k == i :> nat) && (l == j :> nat))%:R.
Definition resize {k l} (X : 'M[R]_(k.+1, l.+1)) n m : 'M[R]_(n.+1, m.+1) := \matrix_(i, j) X (inord i) (inord j).

Fixpoint when (env : values) t : nat :=
  match t with Now k => k | After x t => as_time (env x) + when env t end.

Fixpoint den (size : sizes) (env : values) a n m : 'M[R]_(n.+1, m.+1) :=
  match a with
  | Var x => as_matrix (env x) n m
  | At x t => as_run (env x) (when env t) n m
  | Count t => (when env t)%:R *: ident n m
  | Channel t => delta_mx (inord (when env t)) 0
  | Const q => Q2R q *: ident n m
  | Cell i j => cell i j n m
  | Add a b => den size env a n m + den size env b n m
  | Opp a => - den size env a n m
  | Scale a b => den size env a 0 0 0 0 *: den size env b n m
  | Mul d a b => den size env a n (top size d) *m den size env b (top size d) m
  | Tr a => (den size env a m n)^T
  | Inv d a => resize (invmx (den size env a (top size d) (top size d))) n m
  | Pow d a t => resize (den size env a (top size d) (top size d) ^+ when env t) n m
  | Exp d a => resize (expm (den size env a (top size d) (top size d))) n m
  | Cos a => cos (den size env a 0 0 0 0) *: ident n m
  | Sin a => sin (den size env a 0 0 0 0) *: ident n m
  | Abs a => `|den size env a 0 0 0 0| *: ident n m
  | Apply x args => as_function (env x) [seq resize (den size env p.2 (top size p.1) 0) : family | p <- args] n m
  | Total t a => \sum_(0 <= j < when env t) den size (push (timed j) env) a n m
  | Sized d a => resize (den size env a (top size d) 0) n m
  end.

Definition columns size env args := [seq resize (den size env p.2 (top size p.1) 0) : family | p <- args].

Notation shaped size env a r c := (den size env a (top size r) (top size c)).
Notation scalar_of size env a := (den size env a 0 0 0 0).

Fixpoint holds (size : sizes) (env : values) f : Prop :=
  match f with
  | Top => True
  | Bot => False
  | Not f => ~ holds size env f
  | And f g => holds size env f /\ holds size env g
  | Or f g => holds size env f \/ holds size env g
  | All x f => forall v, holds size (update env x v) f
  | Zero r c a => shaped size env a r c = 0
  | Nonnegative a => 0 <= scalar_of size env a
  end.

Definition valid f := forall size env, holds size env f.

Lemma family_eq (X Y : family) : (forall n m, X n m = Y n m) -> X = Y.
Proof. by move=> same; do 2 apply: functional_extensionality_dep => ?. Qed.

Lemma push_succ {T} (v : T) others x : push v others (Pos.succ x) = others x.
Proof. by rewrite /push Pos.pred_succ; case: x. Qed.

Lemma resize_id n m (X : 'M[R]_(n.+1, m.+1)) : resize X n m = X.
Proof. by apply/matrixP => i j; rewrite mxE !inord_val. Qed.

Lemma ident_square n : ident n n = 1%:M.
Proof. by apply/matrixP => i j; rewrite !mxE. Qed.

Lemma ident_tr n m : (ident n m)^T = ident m n.
Proof. by apply/matrixP => i j; rewrite !mxE eq_sym. Qed.

Lemma ident_corner n m a : (a *: ident n m) 0 0 = a.
Proof. by rewrite !mxE mulr1. Qed.

Lemma cell_tr i j n m : (cell i j n m)^T = cell j i m n.
Proof. by apply/matrixP => k l; rewrite !mxE andbC. Qed.

Lemma cell_delta n m (i : 'I_n.+1) (j : 'I_m.+1) : cell i j n m = delta_mx i j.
Proof. by apply/matrixP => k l; rewrite !mxE. Qed.

Lemma corner_mul (a b : 'M[R]_1) : (a *m b) 0 0 = a 0 0 * b 0 0.
Proof. by rewrite mxE big_ord1. Qed.

Lemma corner_inv (a : 'M[R]_1) : invmx a 0 0 = (a 0 0)^-1.
Proof. by rewrite {1}[a]mx11_scalar invmx_scalar mxE mulr1n. Qed.

Lemma corner_pow (a : 'M[R]_1) k : (a ^+ k) 0 0 = a 0 0 ^+ k.
Proof. by elim: k => [|k IH]; rewrite ?exprS ?corner_mul ?IH // mxE. Qed.

Lemma corner_eq (a b : 'M[R]_1) : a = b <-> a 0 0 = b 0 0.
Proof. by split=> [-> //|same]; rewrite [a]mx11_scalar [b]mx11_scalar same. Qed.

Lemma Q2R0 : Q2R 0 = 0. Proof. exact: RMicromega.Q2R_0. Qed.
Lemma Q2R1 : Q2R 1 = 1. Proof. exact: RMicromega.Q2R_1. Qed.
Lemma Q2RD p q : Q2R (p + q) = Q2R p + Q2R q. Proof. exact: Q2R_plus. Qed.
Lemma Q2RM p q : Q2R (p * q) = Q2R p * Q2R q. Proof. exact: Q2R_mult. Qed.
Lemma Q2RN q : Q2R (- q) = - Q2R q. Proof. exact: Q2R_opp. Qed.
Lemma Q2R_red q : Q2R (Qred q) = Q2R q. Proof. exact/Qeq_eqR/Qred_correct. Qed.

Lemma Q2R_eq0 q : (Q2R q == 0) = Qeq_bool q 0.
Proof. by rewrite -Q2R0; apply/eqP/idP => [/eqR_Qeq/Qeq_bool_iff|/Qeq_bool_iff/Qeq_eqR]. Qed.

Lemma Q2R_ge0 q : (0 <= Q2R q) = Qle_bool 0 q.
Proof. by rewrite -Q2R0; apply/RleP/idP => [/Rle_Qle/Qle_bool_iff|/Qle_bool_iff/Qle_Rle]. Qed.

Lemma Q2RV q : Q2R (/ q) = (Q2R q)^-1.
Proof.
have [zero|nonzero] := boolP (Q2R q == 0).
  by rewrite (eqP zero) invr0 -Q2R0; apply: Qeq_eqR; move: zero; rewrite Q2R_eq0 => /Qeq_bool_iff ->.
by rewrite Q2R_inv ?RinvE // => /Qeq_bool_iff; rewrite -Q2R_eq0 (negbTE nonzero).
Qed.

Lemma Q2R_nat k : Q2R (inject_Z (Z.of_nat k)) = k%:R.
Proof. by rewrite /Q2R /= Rinv_1 Rmult_1_r -INR_IZR_INZ INRE. Qed.
