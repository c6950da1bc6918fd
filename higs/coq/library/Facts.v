(** The textbook facts that the kernel's proofs may cite (higs/kernel/cited_facts.py), proved: those on finite-dimensional
    linear algebra, geometric sequences and trigonometry. Euler's formula for matrices is in Euler.v. *)
From Coq Require Classical_Prop.
From Higs Require Import Base.

(** * Inverses and null spaces *)

(** A matrix that maps every vector to zero is zero. *)
Lemma vanishing_is_zero m n (X : 'M[R]_(m, n)) : (forall v : 'cV_n, X *m v = 0) -> X = 0.
Proof.
move=> vanishes; apply/matrixP=> i j.
by have /matrixP/(_ i 0) := vanishes (delta_mx j 0); rewrite -colE !mxE.
Qed.

(** A square matrix that maps no nonzero vector to zero has an inverse. *)
Theorem injective_is_invertible n (X : 'M[R]_n.+1) :
  (forall v : 'cV[R]_n.+1, X *m v = 0 -> v = 0) -> invmx X *m X = 1%:M /\ X *m invmx X = 1%:M.
Proof.
move=> injective_X; suff unit_X : X \in unitmx by rewrite mulVmx ?mulmxV.
rewrite -unitmx_tr unitmxE unitfE; apply/det0P=> -[u /eqP nonzero null]; apply: nonzero.
by rewrite -[u]trmxK (injective_X u^T) ?trmx0 // -[X]trmxK -trmx_mul null trmx0.
Qed.

(** One null space lies in another exactly when the row spaces are nested the other way. *)
Lemma null_spaceP n (X Y : 'M[R]_n) : reflect (forall v : 'cV_n, Y *m v = 0 -> X *m v = 0) (X <= Y)%MS.
Proof.
apply: (iffP idP) => [/submxP[D ->] v null | nested]; first by rewrite -mulmxA null mulmx0.
rewrite submxE; apply/eqP/vanishing_is_zero=> v.
by rewrite -mulmxA nested // mulmxA mulmx_coker mul0mx.
Qed.

(** Nested null spaces cannot shrink for ever, since each step down raises the rank. *)
Theorem kernel_chain n (G : nat -> 'M[R]_n.+1) :
  (forall (t : nat) (v : 'cV[R]_n.+1), G (t + 1)%N *m v = 0 -> G t *m v = 0) ->
  exists T : nat, forall v : 'cV[R]_n.+1, G T *m v = 0 -> G (T + 1)%N *m v = 0.
Proof.
move=> nested; apply: Classical_Prop.NNPP => never_stops.
suff /(_ n.+2) : forall t, (t <= \rank (G t))%N by rewrite ltnNge rank_leq_row.
elim=> // t IH; apply: leq_ltn_trans IH (rank_ltmx _); rewrite ltmxE -[t.+1]addn1.
apply/andP; split; first exact/null_spaceP/nested.
by apply/null_spaceP=> stops; apply: never_stops; exists t.
Qed.

(** * Quadratic forms *)

(** The quadratic form vᵀXv, as a number. *)
Definition form {n} (X : 'M[R]_n.+1) (v : 'cV[R]_n.+1) : R := (v^T *m X *m v) 0 0.

(** The inner product uᵀv, as a number. *)
Definition dot {n} (u v : 'cV[R]_n.+1) : R := (u^T *m v) 0 0.

(** Y is symmetric and positive definite. *)
Definition definite {n} (Y : 'M[R]_n.+1) : Prop :=
  Y^T = Y /\ forall v, 0 <= form Y v /\ (form Y v = 0 -> v = 0).

(** vᵀv is the sum of the squares of the entries. *)
Lemma dot_squares n (v : 'cV[R]_n.+1) : dot v v = \sum_i v i 0 ^+ 2.
Proof. by rewrite /dot mxE; apply: eq_bigr => i _; rewrite mxE. Qed.

(** vᵀv is nonnegative, and zero only at zero. *)
Theorem norm n (v : 'cV[R]_n.+1) : 0 <= (v^T *m v) 0 0 /\ ((v^T *m v) 0 0 = 0 <-> v = 0).
Proof.
split; first by rewrite -/(dot v v) dot_squares sumr_ge0 // => i _; apply: sqr_ge0.
split=> [|->]; last by rewrite mulmx0 mxE.
rewrite -/(dot v v) dot_squares => /psumr_eq0P squares0; apply/colP=> i; apply/eqP.
by rewrite mxE -sqrf_eq0 squares0 // => j _; apply: sqr_ge0.
Qed.

(** The product of two entries of v is at most vᵀv. *)
Lemma entries_le_dot n (v : 'cV[R]_n.+1) i j : `|v i 0| * `|v j 0| <= dot v v.
Proof.
wlog le_ij : i j / `|v i 0| <= `|v j 0|.
  by move=> ordered; case/orP: (le_total `|v i 0| `|v j 0|) => /ordered //; rewrite mulrC.
apply: le_trans (ler_wpmul2r (normr_ge0 _) le_ij) _.
rewrite -expr2 real_normK ?num_real // dot_squares (bigD1 j) //= ler_addl.
by apply: sumr_ge0 => k _; apply: sqr_ge0.
Qed.

(** Any quadratic form is at most a constant times vᵀv: 1 + Σ |Xᵢⱼ| will do. *)
Lemma form_le_dot n (X : 'M[R]_n.+1) : exists2 a : R, 0 < a & forall v, form X v <= a * dot v v.
Proof.
exists (1 + \sum_i \sum_j `|X i j|) => [|v].
  by apply: ltr_paddr ltr01; do 2![apply: sumr_ge0 => ? _].
rewrite mulrDl mul1r; apply: ler_paddl; first by case: (norm n v).
rewrite /form -mulmxA mxE mulr_suml; apply: ler_sum => i _.
rewrite !mxE mulr_sumr mulr_suml; apply: ler_sum => j _.
apply: le_trans (ler_norm _) _; rewrite mulrCA !normrM.
by apply: ler_wpmul2l => //; apply: entries_le_dot.
Qed.

(** The form of a symmetric Y at bv - z, where Yz = v. *)
Lemma form_at_difference n (Y : 'M[R]_n.+1) (b : R) v z : Y^T = Y -> Y *m z = v ->
  form Y (b *: v - z) = b * (b * form Y v - dot v v) - (b * dot v v - dot v z).
Proof.
move=> symmetric_Y Yz; have zY : z^T *m Y = v^T by rewrite -Yz trmx_mul symmetric_Y.
rewrite /form /dot [_^T]linearB /= [_^T]linearZ /= !mulmxBl zY !mulmxBr -!scalemxAr -!scalemxAl.
rewrite -[_ *m Y *m z]mulmxA Yz; move: (_ *m Y *m v) (v^T *m v) (v^T *m z) => p q r.
by rewrite !mxE mulrBr.
Qed.

(** A symmetric Y ⪰ 0 with no null vector has a positive floor: any b that bounds the form of Y⁻¹ will do. *)
Lemma injective_floor n (Y : 'M[R]_n.+1) : Y^T = Y -> (forall v, 0 <= form Y v) ->
  (forall v : 'cV_n.+1, Y *m v = 0 -> v = 0) -> exists2 b : R, 0 < b & forall v, dot v v <= b * form Y v.
Proof.
move=> symmetric_Y positive_Y /injective_is_invertible[_ inverse].
have [b b_gt0 bound] := form_le_dot n (invmx Y); exists b => // v.
have := positive_Y (b *: v - invmx Y *m v).
rewrite form_at_difference ?mulmxA ?inverse ?mul1mx // subr_ge0 => nonnegative.
rewrite -subr_ge0 -(pmulr_rge0 _ b_gt0); apply: le_trans nonnegative.
by rewrite subr_ge0 {1}/dot mulmxA; apply: bound.
Qed.

(** vᵀv is at most a constant times a positive definite form. *)
Lemma dot_le_form n (Y : 'M[R]_n.+1) : definite Y -> exists2 b : R, 0 < b & forall v, dot v v <= b * form Y v.
Proof.
case=> symmetric_Y positive_Y; apply: injective_floor => // [v|v null]; first by case: (positive_Y v).
by apply: (positive_Y v).2; rewrite /form -mulmxA null mulmx0 mxE.
Qed.

(** Any quadratic form is at most a constant times a positive definite one. *)
Theorem rayleigh_bound n (X Y : 'M[R]_n.+1) :
  definite Y -> exists a : R, 0 < a /\ forall v, form X v <= a * form Y v.
Proof.
case/dot_le_form=> b b_gt0 below; have [a a_gt0 above] := form_le_dot n X.
exists (a * b); split=> [|v]; first exact: mulr_gt0.
by apply: le_trans (above v) _; rewrite -mulrA ler_pmul2l.
Qed.

(** The form of X − aI. *)
Lemma form_shift n (X : 'M[R]_n.+1) (a : R) v : form (X - a%:M) v = form X v - a * dot v v.
Proof. by rewrite /form /dot mulmxBr mulmxBl mul_mx_scalar -scalemxAl; move: (_ *m X *m v) (v^T *m v) => p q; rewrite !mxE. Qed.

(** Some a is the greatest with a·vᵀv ≤ vᵀXv for all v. This is where the reals must be complete. *)
Lemma greatest_floor n (X : 'M[R]_n.+1) (is_floor := fun a => forall v, a * dot v v <= form X v) :
  exists2 a, is_floor a & forall b, is_floor b -> b <= a.
Proof.
have quotient v b : v != 0 -> is_floor b -> b <= form X v / dot v v.
  have [sign null] := norm n v => /eqP nonzero floor.
  by rewrite ler_pdivl_mulr ?floor // lt0r sign andbT; apply/eqP => /null.
have [||a [upper least]] := completeness is_floor.
- exists (form X (const_mx 1) / dot (const_mx 1 : 'cV_n.+1) (const_mx 1)) => b floor; apply/RleP/quotient => //.
  by apply/eqP => /matrixP/(_ 0 0)/eqP; rewrite !mxE oner_eq0.
- have [b _ bound] := form_le_dot n (- X); exists (- b) => v.
  by rewrite mulNr ler_oppl; apply: le_trans (bound v); rewrite /form mulmxN mulNmx [X in _ <= X]mxE.
exists a => [v|b /upper/RleP //]; have [->|nonzero] := eqVneq v 0; first by rewrite /form /dot !mulmx0 mxE mulr0.
have [sign null] := norm n v; rewrite -ler_pdivl_mulr; last by rewrite lt0r sign andbT; apply: contra nonzero => /eqP/null->.
by apply/RleP/least => b floor; apply/RleP/quotient.
Qed.

(** The greatest floor of a symmetric matrix is an eigenvalue. Otherwise X − aI would have a positive floor. *)
Theorem least_eigenvalue n (X : 'M[R]_n.+1) : X^T = X ->
  exists (a : R) (v : 'cV[R]_n.+1), v <> 0 /\ X *m v = a *: v /\ forall w, a * dot w w <= form X w.
Proof.
move=> symmetric_X; have [a floor greatest] := greatest_floor n X; exists a; apply: Classical_Prop.NNPP => none.
have [||v null|b b_gt0 above] := injective_floor n (X - a%:M).
- by rewrite linearB /= symmetric_X tr_scalar_mx.
- by move=> v; rewrite form_shift subr_ge0.
- apply: Classical_Prop.NNPP => nonzero; apply: none; exists v; do 2!split=> //.
  by apply/eqP; rewrite -subr_eq0 -mul_scalar_mx -mulmxBl null.
suff /greatest : forall v, (a + b^-1) * dot v v <= form X v by rewrite ger_addl invr_le0 leNgt b_gt0.
by move=> v; rewrite mulrDl -ler_subr_addl -form_shift ler_pdivr_mull.
Qed.

(** * Real numbers *)

(** The powers of a number in [0, 1) tend to zero. *)
Theorem geometric_limit (rho epsilon : R) :
  0 <= rho /\ rho < 1 /\ 0 < epsilon -> exists T : nat, forall t : nat, rho ^+ (T + t)%N < epsilon.
Proof.
case=> /RleP rho_ge0 [/RltP rho_lt1 /RltP epsilon_gt0].
have [|T small] := pow_lt_1_zero rho _ epsilon epsilon_gt0; first by rewrite Rabs_pos_eq.
exists T => t; apply/RltP; rewrite -RpowE.
by apply: Rle_lt_trans (Rle_abs _) (small _ _); apply/ssrnat.leP/leq_addr.
Qed.

(** Pythagoras, the double-angle formulas, and the signs of sine and cosine on (0, 1]. *)
Theorem trigonometry (a : R) :
  sin a ^+ 2 = 1 - cos a ^+ 2 /\ sin (2%:R * a) = 2%:R * sin a * cos a /\ cos (2%:R * a) = 2%:R * cos a ^+ 2 - 1 /\
  (0 < a /\ a <= 1 -> 0 < sin a /\ 0 < cos a).
Proof.
split; first exact: sin2.
split; first exact: sin_2a.
split; first by rewrite expr2 mulrA; apply: cos_2a_cos.
case=> /RltP a_gt0 /RleP a_le1; have acute := Rle_lt_trans _ _ _ a_le1 PI2_1.
split; apply/RltP; first exact: sin_gt_0 a_gt0 (Rlt_trans _ _ _ acute PI2_Rlt_PI).
exact: cos_gt_0 (Rlt_trans _ _ _ _PI2_RLT_0 a_gt0) acute.
Qed.
