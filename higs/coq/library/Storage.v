(** A linear plant that has a nonnegative storage function V for the NI supply has a quadratic one.

    The available storage q(x) is the supremum of the supply that finitely many inputs extract from the state x. It
    lies between 0 and V(x), and is a storage function itself. The extracted supply is quadratic in the state and the
    inputs together, so q(cx) = c²q(x) and q obeys the parallelogram law.

    The polar form q(x + y) - q(x) - q(y) is therefore additive in x. As q >= 0, it is bounded below along a segment,
    which makes it linear. So q(x) = xᵀPx/2, where P is the matrix of the polar form. *)
From Higs Require Import Base Facts.
From Coq Require Import Lra.

Set Implicit Arguments.
Unset Strict Implicit.

(** * Real numbers *)

(** Restates a goal in the standard library's operations, for its decision procedures. *)
Local Ltac to_stdlib :=
  rewrite ?expr2 ?mulr_natl ?mulr2n; repeat move/RleP=> ?; try apply/RleP;
  unfold GRing.add, GRing.opp, GRing.mul, GRing.one, GRing.zero in *; simpl in *.

(** A function of period 1 takes all its values on [0, 1]. *)
Lemma periodic_values (g : R -> R) : (forall t, g (t + 1) = g t) -> forall t, exists2 s, 0 <= s <= 1 & g t = g s.
Proof.
move=> periodic t; exists (frac_part t).
  by have [/Rge_le/RleP -> /Rlt_le/RleP] := base_fp t.
rewrite /frac_part; elim/Z.peano_ind: (Int_part t) => [|k ->|k ->]; first by rewrite Rminus_0_r.
  by rewrite -[RHS]periodic succ_IZR; congr g; to_stdlib; lra.
by rewrite -[LHS]periodic -Z.sub_1_r minus_IZR; congr g; to_stdlib; lra.
Qed.

(** An additive function that is bounded below is zero. *)
Lemma bounded_additive_zero (g : R -> R) K : {morph g : s t / s + t} -> (forall t, K <= g t) -> forall t, g t = 0.
Proof.
move=> gD bounded; have g0 : g 0 = 0 by apply: (addrI (g 0)); rewrite -gD !addr0.
have multiple t k : g (t *+ k) = g t *+ k by elim: k => // k IH; rewrite !mulrS gD IH.
have nonnegative t : 0 <= g t.
  rewrite leNgt; apply/negP=> negative; have := archi_boundP (normr_ge0 (K / g t)).
  by move/(le_lt_trans (ler_norm _)); rewrite ltr_ndivr_mulr // mulr_natl -multiple ltNge bounded.
by move=> t; apply/le_anti; rewrite nonnegative -g0 -(subrr t) gD ler_addl nonnegative.
Qed.

(** An additive function that is bounded below on [0, 1] is linear. *)
Lemma bounded_additive_linear (f : R -> R) K :
  {morph f : s t / s + t} -> (forall t, 0 <= t <= 1 -> K <= f t) -> forall t, f t = t * f 1.
Proof.
move=> fD bounded t; pose g s := f s - s * f 1.
have gD : {morph g : s t / s + t} by move=> r s; rewrite /g fD mulrDl opprD addrACA.
have periodic s : g (s + 1) = g s by rewrite gD {2}/g mul1r subrr addr0.
apply/subr0_eq/(@bounded_additive_zero g (K - `|f 1|) gD) => r.
have [s unit_s ->] := periodic_values periodic r; apply: ler_sub (bounded _ unit_s) _.
case/andP: unit_s => s_ge0 s_le1.
exact: le_trans (ler_wpmul2l s_ge0 (ler_norm _)) (ler_pimull (normr_ge0 _) s_le1).
Qed.

(** * The parallelogram law *)

Section Parallelogram.
Variables (n : nat) (q : 'cV[R]_n.+1 -> R).
Hypothesis q_ge0 : forall x, 0 <= q x.
Hypothesis qZ : forall c x, q (c *: x) = c ^+ 2 * q x.
Hypothesis parallelogram : forall x y, q (x + y) + q (x - y) = (q x + q y) *+ 2.

(** The polar form of q. *)
Definition polar x y : R := q (x + y) - q x - q y.

(** The polar form is symmetric. *)
Lemma polarC x y : polar x y = polar y x.
Proof. by rewrite /polar [x + y]addrC addrAC. Qed.

(** On the diagonal the polar form is 2q. *)
Lemma polar_diagonal x : polar x x = q x *+ 2.
Proof. by rewrite /polar -mulr2n -scaler_nat qZ; to_stdlib; lra. Qed.

(** The polar form is additive, by four parallelograms. *)
Lemma polarD z : {morph polar^~ z : x y / x + y}.
Proof.
move=> x y; have := parallelogram (x + z) y; have := parallelogram x (y - z).
have := parallelogram (x + y) z; have := parallelogram y z.
by rewrite /polar opprB !addrA [x + z + y]addrAC; to_stdlib; lra.
Qed.

(** The polar form is homogeneous, since it is additive and bounded below along a segment. *)
Lemma polarZ c x y : polar (c *: x) y = c * polar x y.
Proof.
rewrite -{2}[x]scale1r; apply: (@bounded_additive_linear (fun t => polar (t *: x) y) (0 - q x - q y)).
  by move=> s t; rewrite scalerDl polarD.
move=> t /andP[t_ge0 t_le1]; rewrite ler_add2r ler_sub // qZ.
by rewrite ler_pimull // exprn_ile1.
Qed.

(** The polar form is determined by its values at the unit vectors. *)
Lemma polar_coordinates (x y : 'cV_n.+1) : polar x y = \sum_i x i 0 * polar (delta_mx i 0) y.
Proof.
have polar0 : polar 0 y = 0 by rewrite -(scale0r 0) polarZ mul0r.
rewrite {1}[x]matrix_sum_delta (big_morph _ (polarD y) polar0).
by apply: eq_bigr => i _; rewrite big_ord1 polarZ.
Qed.

(** q is half the quadratic form of a symmetric matrix. *)
Lemma parallelogram_quadratic : exists2 P : 'M[R]_n.+1, P^T = P & forall x, form P x = q x *+ 2.
Proof.
exists (\matrix_(i, j) polar (delta_mx i 0) (delta_mx j 0)) => [|x].
  by apply/matrixP=> i j; rewrite !mxE polarC.
rewrite -polar_diagonal polar_coordinates /form mxE; apply: eq_bigr => j _.
rewrite mulrC polarC polar_coordinates mxE; congr (_ * _).
by apply: eq_bigr => i _; rewrite !mxE.
Qed.

End Parallelogram.

(** * The supply that inputs extract *)

Section Plant.
Variables (n p : nat) (A : 'M[R]_n.+1) (B : 'M[R]_(n.+1, p.+1)) (C : 'M[R]_(p.+1, n.+1)).
Implicit Types (x y : 'cV[R]_n.+1) (u v : 'cV[R]_p.+1) (us vs : seq 'cV[R]_p.+1).

(** The next state. *)
Definition next_state x u := A *m x + B *m u.

(** The NI supply: the input times the change in the output. *)
Definition supply x u : R := dot u (C *m next_state x u - C *m x).

(** The supply that a list of inputs extracts from the state x. *)
Fixpoint extracted x us : R := if us is u :: later then extracted (next_state x u) later - supply x u else 0.

(** The next state is additive in the state and the input together. *)
Lemma next_stateD x y u v : next_state (x + y) (u + v) = next_state x u + next_state y v.
Proof. by rewrite /next_state !mulmxDr addrACA. Qed.

(** The next state respects differences. *)
Lemma next_stateB x y u v : next_state (x - y) (u - v) = next_state x u - next_state y v.
Proof. by rewrite next_stateD /next_state !mulmxN opprD. Qed.

(** The next state is homogeneous. *)
Lemma next_stateZ c x u : next_state (c *: x) (c *: u) = c *: next_state x u.
Proof. by rewrite /next_state scalerDr !scalemxAr. Qed.

(** The supply is homogeneous of degree two. *)
Lemma supplyZ c x u : supply (c *: x) (c *: u) = c ^+ 2 * supply x u.
Proof.
rewrite /supply /dot next_stateZ -!scalemxAr -scalerBr [_^T]linearZ /=.
by rewrite -scalemxAr -scalemxAl scalerA mxE.
Qed.

(** The supply obeys the parallelogram law. *)
Lemma supply_parallelogram x y u v :
  supply (x + y) (u + v) + supply (x - y) (u - v) = (supply x u + supply y v) *+ 2.
Proof.
rewrite /supply /dot next_stateB next_stateD; move: (next_state x u) (next_state y v) => x' y'.
rewrite !(mulmxDr C, mulmxN); move: (C *m x) (C *m y) (C *m x') (C *m y') => a b a' b'.
rewrite !mxE -!big_split -sumrMnl; apply: eq_bigr => i _; rewrite !mxE /=.
by to_stdlib; lra.
Qed.

(** The extracted supply is homogeneous of degree two. *)
Lemma extractedZ c x us : extracted (c *: x) [seq c *: u | u <- us] = c ^+ 2 * extracted x us.
Proof. by elim: us x => [|u us IH] x /=; rewrite ?mulr0 // next_stateZ IH supplyZ mulrBr. Qed.

(** A zero input extracts nothing, so the empty list may be read as starting with one. *)
Lemma extracted_head x us : extracted x us = extracted (next_state x (head 0 us)) (behead us) - supply x (head 0 us).
Proof. by case: us => //=; rewrite /supply /dot trmx0 mul0mx mxE subr0. Qed.

(** The sum and the difference of two lists of inputs, padded with zeros, obey the parallelogram law. *)
Lemma extracted_parallelogram x y us vs : exists sums differences,
  extracted (x + y) sums + extracted (x - y) differences = (extracted x us + extracted y vs) *+ 2.
Proof.
move: (maxn _ _) (leq_maxl (size us) (size vs)) (leq_maxr (size us) (size vs)) => k.
elim: k x y us vs => [|k IH] x y us vs.
  by case: us vs => [|//] [|//] _ _; exists [::], [::]; rewrite /= addr0 mul0rn.
move=> short_us short_vs; rewrite (extracted_head x) (extracted_head y); move: (head 0 us) (head 0 vs) => u v.
have [||sums [differences law]] := IH (next_state x u) (next_state y v) (behead us) (behead vs).
- by case: us short_us.
- by case: vs short_vs.
exists (u + v :: sums), (u - v :: differences).
by rewrite /= next_stateB next_stateD addrACA -opprD law supply_parallelogram -mulrnBl opprD addrACA.
Qed.

(** * The available storage *)

Variable V : 'cV[R]_n.+1 -> R.
Hypothesis V_ge0 : forall x, 0 <= V x.
Hypothesis V_dissipates : forall x u, V (next_state x u) - V x <= supply x u.

(** No more can be extracted than is stored. *)
Lemma extracted_le_storage x us : extracted x us <= V x.
Proof.
elim: us x => [|u us IH] x //=; apply: le_trans (ler_sub (IH _) (V_dissipates x u)) _.
by rewrite subKr.
Qed.

(** So the extracted supplies have a least upper bound. *)
Lemma extracted_supremum x : {q | is_lub (fun r => exists us, r = extracted x us) q}.
Proof.
apply: completeness; last by exists 0, [::].
by exists (V x) => _ [us ->]; apply/RleP/extracted_le_storage.
Qed.

(** Willems's available storage. *)
Definition available x : R := sval (extracted_supremum x).

(** The available storage is an upper bound. *)
Lemma available_upper x us : extracted x us <= available x.
Proof. by apply/RleP/(svalP (extracted_supremum x)).1; exists us. Qed.

(** It is the least one, in a form that allows a positive factor. *)
Lemma available_least x c r : 0 < c -> (forall us, c * extracted x us <= r) -> c * available x <= r.
Proof.
move=> c_gt0 bounded; rewrite -ler_pdivl_mull //; apply/RleP/(svalP (extracted_supremum x)).2 => _ [us ->].
by apply/RleP; rewrite ler_pdivl_mull.
Qed.

(** The available storage is nonnegative, as the empty list extracts nothing. *)
Lemma available_ge0 x : 0 <= available x.
Proof. exact: available_upper x [::]. Qed.

(** The available storage satisfies the dissipation inequality. *)
Lemma available_dissipates x u : available (next_state x u) - available x <= supply x u.
Proof.
rewrite ler_subl_addl -[X in X <= _]mul1r; apply: available_least ltr01 _ => us.
by rewrite mul1r -ler_subl_addr; apply: (available_upper x (u :: us)).
Qed.

(** Scaling the inputs gives one half of homogeneity. *)
Lemma available_scale_le c x : c != 0 -> c ^+ 2 * available x <= available (c *: x).
Proof.
move=> nonzero; apply: available_least => [|us]; first by rewrite exprn_even_gt0.
by rewrite -extractedZ available_upper.
Qed.

(** Nothing is available at the origin, whatever V is there, since doubling the inputs extracts four times as much. *)
Lemma available0 : available 0 = 0.
Proof.
have := @available_scale_le 2%:R 0; rewrite pnatr_eq0 scaler0 => /(_ isT).
by move: (available 0) (available_ge0 0) => q; to_stdlib; lra.
Qed.

(** The available storage is homogeneous of degree two. *)
Lemma availableZ c x : available (c *: x) = c ^+ 2 * available x.
Proof.
have [->|nonzero] := eqVneq c 0; first by rewrite scale0r available0 expr0n mul0r.
apply/le_anti; rewrite available_scale_le // andbT -ler_pdivr_mull ?exprn_even_gt0 // -exprVn.
by rewrite -{2}(scalerK nonzero x) available_scale_le ?invr_eq0.
Qed.

(** Adding and subtracting the inputs gives one half of the parallelogram law. *)
Lemma available_parallelogram_le x y : (available x + available y) *+ 2 <= available (x + y) + available (x - y).
Proof.
rewrite -mulr_natl mulrDr -ler_subr_addr; apply: available_least (ltr0Sn _ _) _ => us.
rewrite ler_subr_addr -ler_subr_addl; apply: available_least (ltr0Sn _ _) _ => vs.
rewrite ler_subr_addl -mulrDr mulr_natl; have [sums [differences <-]] := extracted_parallelogram x y us vs.
by rewrite ler_add ?available_upper.
Qed.

(** The other half is the first at x + y and x - y. *)
Lemma available_parallelogram x y : available (x + y) + available (x - y) = (available x + available y) *+ 2.
Proof.
apply/le_anti; rewrite available_parallelogram_le andbT; have := available_parallelogram_le (x + y) (x - y).
have -> : x + y + (x - y) = 2%:R *: x by rewrite addrACA subrr addr0 scaler_nat.
have -> : x + y - (x - y) = 2%:R *: y by rewrite opprB addrC subrKA scaler_nat.
rewrite !availableZ; move: (available (x + y)) (available (x - y)) (available x) (available y) => a b c d.
by to_stdlib; lra.
Qed.

End Plant.

Unset Implicit Arguments.

(** A linear plant that has any nonnegative storage function for the NI supply has a quadratic one. *)
Theorem available_storage n p (A : 'M[R]_n.+1) (B : 'M[R]_(n.+1, p.+1)) (C : 'M[R]_(p.+1, n.+1))
    (V : 'cV[R]_n.+1 -> R) :
  (forall x : 'cV[R]_n.+1, V x >= 0) /\
  (forall (x : 'cV[R]_n.+1) (u : 'cV[R]_p.+1),
    V (A *m x + B *m u) - V x <= (u^T *m (C *m (A *m x + B *m u) - C *m x)) 0 0) ->
  exists P : 'M[R]_n.+1, (P^T = P /\ forall v : 'cV[R]_n.+1, (v^T *m P *m v) 0 0 >= 0) /\
    forall (x : 'cV[R]_n.+1) (u : 'cV[R]_p.+1),
      ((A *m x + B *m u)^T *m P *m (A *m x + B *m u)) 0 0 / 2%:R - (x^T *m P *m x) 0 0 / 2%:R <=
      (u^T *m (C *m (A *m x + B *m u) - C *m x)) 0 0.
Proof.
case=> V_ge0 dissipates; have q_ge0 := available_ge0 V_ge0 dissipates.
have [P symmetric_P twice] :=
  parallelogram_quadratic q_ge0 (availableZ V_ge0 dissipates) (available_parallelogram V_ge0 dissipates).
exists P; split=> [|x u]; first by split=> // v; rewrite -/(form P v) twice mulrn_wge0.
rewrite -!/(form P _) !twice -![available _ _ _ *+ 2]mulr_natr !mulfK ?pnatr_eq0 //.
exact: available_dissipates.
Qed.
