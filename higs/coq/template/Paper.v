(** The results of Shi and Petersen's paper on discrete-time HIGS (arXiv:2403.16046), with its equation numbers.

    This is the one file to read. It imports MathComp and Coq's reals, and no definition or notation of ours.
    The proofs only translate, so they can be skipped. A size written n.+1 is any size from 1 up. *)
From Coq Require Import Reals.
From mathcomp Require Import all_ssreflect ssralg ssrnum zmodp matrix mxalgebra Rstruct.
From Higs Require Translation.
From Claims Require lemma_1 remark_1 theorem_1 theorem_1_as_printed quadratic_storage theorem_2_as_printed.
From Claims Require theorem_2 exponential_stability gain_limit_necessary.
Import GRing.Theory Num.Theory Order.Theory.
Bind Scope ring_scope with R.
Open Scope ring_scope.

(** * Definitions *)

(** vᵀPv *)
Definition form {n} (P : 'M[R]_n) (v : 'cV[R]_n) : R := (v^T *m P *m v) 0 0.

Definition positive_definite {n} (P : 'M[R]_n) := P^T = P /\ forall v, v != 0 -> 0 < form P v.

Section System.
Context {n p : nat} (f : 'cV[R]_n -> 'cV[R]_p -> 'cV[R]_n).

(** (2), for the system x⁺ = f x u, y = h x of (1). *)
Definition storage (h : 'cV[R]_n -> 'cV[R]_p) (V : 'cV[R]_n -> R) :=
  forall x u, V (f x u) - V x <= (u^T *m (h (f x u) - h x)) 0 0.

(** Definition 1. V is any positive definite function, and need not even be continuous. *)
Definition NI h := exists V, [/\ V 0 = 0, forall x, x <> 0 -> 0 < V x & storage h V].

(** Definition 2, for the system x⁺ = f x u, y = g x u of (4). *)
Definition SANI g := exists2 h, (forall x u, g x u = h (f x u)) & NI h.
End System.

(** The step of the linear plant (3). Its output is [mulmx C], which takes x to Cx. *)
Definition linear {n p} (A : 'M[R]_n) (B : 'M[R]_(n, p)) (x : 'cV[R]_n) (u : 'cV[R]_p) := A *m x + B *m u.

(** What Lemma 1 is about: NI with a quadratic storage function, ½xᵀPx. *)
Definition quadratic_NI {n p} (A : 'M[R]_n) (B : 'M[R]_(n, p)) (C : 'M[R]_(p, n)) :=
  exists2 P, positive_definite P & storage (linear A B) (mulmx C) (fun x => form P x / 2%:R).

(** Kalman's matrix, whose rows are C, CA, CA², …, has full rank. *)
Definition observable {n} (A : 'M[R]_n.+1) (C : 'rV[R]_n.+1) := \rank (\matrix_(j < n.+1) (C *m A ^+ j)) = n.+1.
Definition minimal {n} A (B : 'cV[R]_n.+1) C := observable A C /\ observable A^T B^T.

(** G(1) *)
Definition dc_gain {n} (A : 'M[R]_n) (B : 'cV[R]_n) (C : 'rV[R]_n) : R := (C *m invmx (1%:M - A) *m B) 0 0.

(** (5) and (6): the next state of the HIGS, which is also its output, from its state s and its input e. *)
Definition higs (kh wh s e : R) : R :=
  if (s + wh * e) * e >= (s + wh * e) ^+ 2 / kh then s + wh * e else kh * e.

Section Loop.
Context {n : nat} (A : 'M[R]_n) (B : 'cV[R]_n) (C : 'rV[R]_n) (kh wh : R).
Implicit Types (x : nat -> 'cV[R]_n) (s : nat -> R).

(** Positive feedback: the plant's output is the input of the HIGS, and the other way round. *)
Definition trajectory x s :=
  forall t, s t.+1 = higs kh wh (s t) ((C *m x t) 0 0) /\ x t.+1 = A *m x t + s t.+1 *: B.

(** The squared length of the loop's state at time t. *)
Definition length2 x s t : R := \sum_i x t i 0 ^+ 2 + s t ^+ 2.

Definition lyapunov_stable := forall epsilon, 0 < epsilon -> exists2 delta, 0 < delta &
  forall x s, trajectory x s -> length2 x s 0 < delta -> forall t, length2 x s t < epsilon.

Definition attractive := exists2 delta, 0 < delta &
  forall x s, trajectory x s -> length2 x s 0 < delta ->
  forall epsilon, 0 < epsilon -> exists T, forall t, (T <= t)%nat -> length2 x s t < epsilon.

Definition asymptotically_stable := lyapunov_stable /\ attractive.

Definition exponentially_stable := exists c rho, [/\ 0 < c, 0 <= rho < 1 &
  forall x s, trajectory x s -> forall t, length2 x s t <= c * rho ^+ t * length2 x s 0].
End Loop.

(** * The paper's results *)

Theorem Lemma_1 n p (A : 'M[R]_n.+1) (B : 'M[R]_(n.+1, p.+1)) C : \det (1%:M - A) != 0 ->
  quadratic_NI A B C <->
  exists P, [/\ positive_definite P, forall v, form (A^T *m P *m A - P) v <= 0 & C = B^T *m (invmx (1%:M - A))^T *m P].
Proof.
move=> /Translation.invertible/(lemma_1.statement n p A B C) same.
split=> [[P /[dup] positive /Translation.definite definite stores]|[P [/Translation.definite definite falls output]]].
  by have [_ [/(Translation.semidefinite positive.1) ? ?]] := (same P).1 (conj definite stores); exists P.
have [|/Translation.definite positive stores] := (same P).2; last by exists P.
by split=> //; split=> //; apply/(Translation.semidefinite definite.1).
Qed.

Theorem Remark_1 n p (f : 'cV[R]_n.+1 -> 'cV[R]_p.+1 -> 'cV[R]_n.+1) h : NI f h -> SANI f (fun x u => h (f x u)).
Proof.
case=> V [zero positive stores]; have [|k [early [U [[? ?] ?]]]] := remark_1.statement n p f h; first by exists V.
by exists k => //; exists U.
Qed.

(** (7) and (8). The signs of kh and wh are part of the paper's definition of a HIGS. *)
Theorem Theorem_1 (kh wh s e : R) : 0 < kh -> 0 <= wh ->
  let V (s : R) := s ^+ 2 / (2%:R * kh) in let s' := higs kh wh s e in
  V s' - V s <= e * (s' - s).
Proof.
move=> gain frequency; cbv zeta beta; rewrite -!Translation.storage.
exact: theorem_1.statement e kh s _ wh gain frequency ((Translation.law _ e _ gain).2 erefl).
Qed.

(** So the HIGS is SANI. Its state and its input are written as columns of one entry. *)
Theorem Theorem_1_SANI (kh wh : R) (f := fun s e : 'cV[R]_1 => (higs kh wh (s 0 0) (e 0 0))%:M : 'cV[R]_1) :
  0 < kh -> 0 <= wh -> SANI f f.
Proof.
move=> gain frequency; have law s e := (Translation.law (s + wh * e) e (higs kh wh s e) gain).2 erefl.
have [h [early [V [[zero positive] stores]]]] := theorem_1_as_printed.statement (higs kh wh) kh wh law gain frequency.
exists (fun s => (h (s 0 0))%:M) => [s e|]; first by rewrite /f Translation.corner -early.
exists (fun s : 'cV[R]_1 => V (s 0 0)); split=> [|s /Translation.corner_nonzero/positive //|s e]; first by rewrite mxE.
by rewrite /f Translation.corner Translation.supply !Translation.corner.
Qed.

(** The step that the first line of Theorem 2's proof needs, from Definition 1 to Lemma 1. *)
Theorem Quadratic_storage n (A : 'M[R]_n.+1) (B : 'cV[R]_n.+1) C :
  observable A C -> \det (1%:M - A) != 0 -> NI (linear A B) (mulmx C) -> quadratic_NI A B C.
Proof.
move=> /Translation.observable seen /Translation.invertible inverse [V [zero positive stores]].
have [|v unseen|P [/Translation.definite definite falls]] := quadratic_storage.statement n 0 A B C _ inverse; last by exists P.
  by exists V.
by apply: seen => j; rewrite unseen mxE.
Qed.

Theorem Theorem_2 n (A : 'M[R]_n.+1) B C (kh wh : R) :
  minimal A B C -> NI (linear A B) (mulmx C) -> \det (1%:M - A) != 0 -> 0 < wh <= kh -> kh < 1 / dc_gain A B C ->
  asymptotically_stable A B C kh wh.
Proof.
move=> [/Translation.observable seen /Translation.observable reached] /Translation.any_storage stores /Translation.invertible inverse.
case/andP=> frequency slow; have gain := lt_le_trans frequency slow; move/(Translation.below_limit gain) => limit.
have := theorem_2_as_printed.statement n A B C kh wh stores inverse reached seen gain frequency slow limit.
apply: (Translation.asymptotic _ (fun x s t => Translation.length2 (x t) (s t))).1 => x s.
exact: Translation.steps gain (fun t => erefl).
Qed.

(** * Beyond the paper *)

(** More follows from less: neither controllability nor wh ≤ kh is needed. *)
Theorem Exponential_stability n (A : 'M[R]_n.+1) B C (kh wh : R) :
  observable A C -> NI (linear A B) (mulmx C) -> \det (1%:M - A) != 0 -> 0 < wh -> 0 < kh < 1 / dc_gain A B C ->
  exponentially_stable A B C kh wh.
Proof.
move=> /[dup] visible /Translation.observable seen ni /[dup] regular /Translation.invertible inverse frequency.
have /Translation.one_channel[P stores] := Quadratic_storage _ _ _ _ visible regular ni.
case/andP=> gain /(Translation.below_limit gain) limit.
have := exponential_stability.statement n A B C P 0 kh 1 wh stores inverse seen gain frequency limit erefl erefl.
case=> c [rho [? [? [? decays]]]]; exists c, rho; split=> [||x s on t] //; first exact/andP.
by rewrite /length2 -!Translation.length2; apply/decays/(Translation.steps gain (fun t => Translation.direct _ _)).
Qed.

(** The limit on kh cannot be relaxed, whether or not the plant is observable. *)
Theorem Gain_limit n (A : 'M[R]_n.+1) B C (kh wh : R) :
  quadratic_NI A B C -> \det (1%:M - A) != 0 -> 0 < kh -> 0 <= wh -> 1 <= kh * dc_gain A B C ->
  ~ asymptotically_stable A B C kh wh.
Proof.
move=> /Translation.one_channel[P stores] /Translation.invertible inverse gain frequency high stable.
apply: (gain_limit_necessary.statement n A B C P kh wh stores inverse gain frequency high); move: stable.
apply: (Translation.asymptotic _ (fun x s t => Translation.length2 (x t) (s t))).2 => x s.
exact: Translation.steps gain (fun t => erefl).
Qed.

(** * None of this is vacuous *)

Theorem Trajectories_exist n (A : 'M[R]_n.+1) B C kh wh x0 s0 :
  exists x s, [/\ trajectory A B C kh wh x s, x 0%nat = x0 & s 0%nat = s0].
Proof.
pose step (z : 'cV_n.+1 * R) := let s' := higs kh wh z.2 ((C *m z.1) 0 0) in (A *m z.1 + s' *: B, s').
by exists (fun t => (iter t step (x0, s0)).1), (fun t => (iter t step (x0, s0)).2).
Qed.

Theorem Quadratic_NI_is_NI n p (A : 'M[R]_n) (B : 'M[R]_(n, p)) C : quadratic_NI A B C -> NI (linear A B) (mulmx C).
Proof.
case=> P [_ positive] stores; exists (fun x => form P x / 2%:R); split=> // [|x /eqP/positive ?].
  by rewrite /form mulmx0 mxE mul0r.
by rewrite divr_gt0 ?ltr0n.
Qed.

(** A delay of one step is such a plant. Take kh = wh = ½ for stability, and kh = 1 for the limit. *)
Theorem Hypotheses_can_hold (A : 'M[R]_1 := 0) (B : 'cV[R]_1 := 1%:M) (C : 'rV[R]_1 := 1%:M) :
  [/\ minimal A B C, quadratic_NI A B C, \det (1%:M - A) != 0 & dc_gain A B C = 1].
Proof.
have inverse : \det (1%:M - A) != 0 by rewrite subr0 det1 oner_neq0.
have seen A' : observable A' C.
  by rewrite /observable (_ : \matrix_j _ = 1%:M) ?mxrank1 //; apply/row_matrixP => j; rewrite rowK ord1 mulmx1 row_id.
split=> //; [by rewrite /minimal trmx1 | apply/Lemma_1 => // | by rewrite /dc_gain subr0 invmx1 !mulmx1 mxE].
have square (v : 'cV[R]_1) : form 1%:M v = v 0 0 ^+ 2 by rewrite /form mulmx1 mxE big_ord1 mxE.
exists 1%:M; split=> [|v|]; last by rewrite subr0 invmx1 !trmx1 !mulmx1.
  split=> [|v]; rewrite ?trmx1 // square lt0r sqr_ge0 sqrf_eq0 andbT.
  by apply: contra => /eqP null; rewrite [v]mx11_scalar null raddf0.
by rewrite /form mulmx0 sub0r mulmxN mulNmx mxE oppr_le0 -/(form _ _) square sqr_ge0.
Qed.
