(** The generated statements and [Paper.v] put the same things differently. These lemmas pass between the two. *)
From Higs Require Import Base.

Lemma definite {n} (P : 'M[R]_n) (form := fun v : 'cV_n => (v^T *m P *m v) 0 0) :
  P^T = P /\ (forall v, 0 <= form v /\ (form v = 0 -> v = 0)) <-> P^T = P /\ (forall v, v != 0 -> 0 < form v).
Proof.
split=> -[-> each]; split=> // v.
  by have [sign null] := each v; rewrite lt0r sign andbT; apply: contra => /eqP/null->.
have [->|/each positive] := eqVneq v 0; first by rewrite /form mulmx0 mxE.
by split=> [|null]; [apply: ltW | rewrite null ltxx in positive].
Qed.

Lemma semidefinite {n} {A P : 'M[R]_n} (X := P - A^T *m P *m A) : P^T = P ->
  X^T = X /\ (forall v : 'cV_n, 0 <= (v^T *m X *m v) 0 0) <-> forall v : 'cV_n, (v^T *m (A^T *m P *m A - P) *m v) 0 0 <= 0.
Proof.
move=> symmetric_P; have -> : X^T = X by rewrite linearB /= !trmx_mul trmxK symmetric_P mulmxA.
have flip (v : 'cV_n) : ((v^T *m (A^T *m P *m A - P) *m v) 0 0 <= 0) = (0 <= (v^T *m X *m v) 0 0).
  by rewrite -opprB mulmxN mulNmx mxE oppr_le0.
by split=> [[_ each] v|each]; [rewrite flip | split=> // v; rewrite -flip].
Qed.

Lemma invertible {n} {X : 'M[R]_n} : \det X != 0 -> invmx X *m X = 1%:M /\ X *m invmx X = 1%:M.
Proof. by rewrite -unitfE -unitmxE => unit_X; rewrite mulVmx ?mulmxV. Qed.

Lemma observable {n} {A : 'M[R]_n.+1} {C : 'rV[R]_n.+1} : \rank (\matrix_(j < n.+1) (C *m A ^+ j)) = n.+1 ->
  forall v : 'cV_n.+1, (forall j : nat, (C *m A ^+ j *m v) 0 0 = 0) -> v = 0.
Proof.
move=> /eqP/row_full_inj injective v unseen; apply: injective; rewrite mulmx0; apply/row_matrixP => j.
by rewrite row_mul rowK row0; apply/rowP => k; rewrite ord1 unseen mxE.
Qed.

(** With one channel, the generated statements write the input as a number. *)
Lemma one_channel {n} {A : 'M[R]_n} {B : 'cV[R]_n} {C : 'rV[R]_n} (form := fun P (v : 'cV_n) => (v^T *m P *m v) 0 0) :
  (exists2 P, P^T = P /\ (forall v, v != 0 -> 0 < form P v) & forall x u,
     form P (A *m x + B *m u) / 2%:R - form P x / 2%:R <= (u^T *m (C *m (A *m x + B *m u) - C *m x)) 0 0) ->
  exists P, (P^T = P /\ forall v, 0 <= form P v /\ (form P v = 0 -> v = 0)) /\ forall x u,
    form P (A *m x + B *m u%:M) / 2%:R - form P x / 2%:R <= u * ((C *m (A *m x + B *m u%:M)) 0 0 - (C *m x) 0 0).
Proof.
case=> P /definite positive stores; exists P; split=> // x u; apply: le_trans (stores x u%:M) _.
by rewrite tr_scalar_mx mul_scalar_mx 2!mxE [X in _ + X]mxE.
Qed.

Lemma corner (a : R) : (a%:M : 'M[R]_1) 0 0 = a.
Proof. by rewrite mxE. Qed.

Lemma corner_nonzero {s : 'M[R]_1} : s <> 0 -> s 0 0 <> 0.
Proof. by move=> nonzero null; apply: nonzero; rewrite [s]mx11_scalar null raddf0. Qed.

Lemma supply (u y' y : 'M[R]_1) : (u^T *m (y' - y)) 0 0 = u 0 0 * (y' 0 0 - y 0 0).
Proof. by rewrite mxE big_ord1 !mxE. Qed.

Lemma any_storage {n} {A : 'M[R]_n} {B : 'cV[R]_n} {C : 'rV[R]_n} :
  (exists V : 'cV_n -> R, [/\ V 0 = 0, forall x, x <> 0 -> 0 < V x & forall x u,
     V (A *m x + B *m u) - V x <= (u^T *m (C *m (A *m x + B *m u) - C *m x)) 0 0]) ->
  exists V : 'cV_n -> R, (V 0 = 0 /\ forall x, x <> 0 -> 0 < V x) /\ forall x u,
    V (A *m x + B *m u%:M) - V x <= u * ((C *m (A *m x + B *m u%:M)) 0 0 - (C *m x) 0 0).
Proof. by case=> V [zero positive stores]; exists V; split=> // x u; have := stores x u%:M; rewrite supply corner. Qed.

Lemma below_limit {k G : R} : 0 < k -> k < 1 / G -> G <> 0 /\ k < 1 / G.
Proof. by move=> positive below; split=> // null; move: (lt_trans positive below); rewrite null invr0 mulr0 ltxx. Qed.

Lemma storage (k s : R) : s / k * s / 2%:R = s ^+ 2 / (2%:R * k).
Proof. by rewrite invfM [_^-1 * _]mulrC mulrA (mulrAC s). Qed.

Lemma law {k : R} v e s' : 0 < k ->
  v * v <= k * v * e /\ s' = v \/ ~ v * v <= k * v * e /\ s' = k * e <-> s' = if v ^+ 2 / k <= v * e then v else k * e.
Proof.
move=> positive; rewrite ler_pdivr_mulr // [_ * k]mulrC mulrA expr2.
by case: ifP => _; split=> [[] [] //|->]; [left | right].
Qed.

Lemma steps {n} {A : 'M[R]_n} {B : 'cV[R]_n} {k : R} {v e s u : nat -> R} {x : nat -> 'cV[R]_n} :
  0 < k -> (forall t, u t = s (t + 1)%N) ->
  (forall t, (v t * v t <= k * v t * e t /\ s (t + 1)%N = v t \/ ~ v t * v t <= k * v t * e t /\ s (t + 1)%N = k * e t) /\
             x (t + 1)%N = A *m x t + B *m (u t)%:M) <->
  (forall t, s t.+1 = (if v t ^+ 2 / k <= v t * e t then v t else k * e t) /\ x t.+1 = A *m x t + s t.+1 *: B).
Proof. by move=> positive input; split=> each t; have := each t; rewrite law // input addn1 mul_mx_scalar. Qed.

(** The generated statements have a sign and a delay in the feedback path. *)
Lemma direct (s' s : R) : 1 * ((1 - 0) * s' + 0 * s) = s'.
Proof. by rewrite subr0 mul0r addr0 !mul1r. Qed.

Lemma length2 {n} (x : 'cV[R]_n) (s : R) : (x^T *m x) 0 0 + s * s = \sum_i x i 0 ^+ 2 + s ^+ 2.
Proof. by rewrite mxE; congr (_ + _); apply: eq_bigr => i _; rewrite mxE. Qed.

Section Stability.
Context {X S : Type} {path path' : X -> S -> Prop} {size size' : X -> S -> nat -> R}.
Hypothesis same_path : forall x s, path x s <-> path' x s.
Hypothesis same_size : forall x s t, size x s t = size' x s t.

Lemma near_zero (P Q : X -> S -> Prop) : (forall x s, P x s <-> Q x s) ->
  (exists delta, 0 < delta /\ forall x s, path x s /\ size x s 0 < delta -> P x s) <->
  (exists2 delta, 0 < delta & forall x s, path' x s -> size' x s 0 < delta -> Q x s).
Proof.
move=> same; split=> [[delta [positive near]]|[delta positive near]]; exists delta => //.
  by move=> x s /same_path on; rewrite -same_size => small; apply/same/near.
by split=> // x s [/same_path on]; rewrite same_size => small; apply/same/near.
Qed.

Lemma asymptotic :
  (forall epsilon, 0 < epsilon ->
     exists delta, 0 < delta /\ forall x s, path x s /\ size x s 0 < delta -> forall t, size x s t < epsilon) /\
  (exists delta, 0 < delta /\ forall x s, path x s /\ size x s 0 < delta ->
     forall epsilon, 0 < epsilon -> exists T, forall t, size x s (T + t) < epsilon) <->
  (forall epsilon, 0 < epsilon ->
     exists2 delta, 0 < delta & forall x s, path' x s -> size' x s 0 < delta -> forall t, size' x s t < epsilon) /\
  (exists2 delta, 0 < delta & forall x s, path' x s -> size' x s 0 < delta ->
     forall epsilon, 0 < epsilon -> exists T, forall t, (T <= t)%N -> size' x s t < epsilon).
Proof.
have stays epsilon x s : (forall t, size x s t < epsilon) <-> forall t, size' x s t < epsilon.
  by split=> each t; [rewrite -same_size | rewrite same_size].
have tends x s : (forall epsilon, 0 < epsilon -> exists T, forall t, size x s (T + t) < epsilon) <->
                 (forall epsilon, 0 < epsilon -> exists T, forall t, (T <= t)%N -> size' x s t < epsilon).
  split=> each epsilon /each[T small]; exists T => t; first by move/subnKC <-; rewrite -same_size.
  by rewrite same_size small ?leq_addr.
by split=> -[stable /(near_zero _ _ tends) attracts]; split=> // epsilon /stable/(near_zero _ _ (stays epsilon)).
Qed.
End Stability.
