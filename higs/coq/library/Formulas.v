(** Builds formulas in normal form, and proves that each means what its name says. *)
From Coq Require Import Classical.
From Higs Require Export Traversal Expansion.

Fixpoint insert_time x t :=
  if t is After y rest then (if Pos.ltb y x then After y (insert_time x rest) else After x t) else After x t.

(** The variables of a time, in order, and its number. *)
Fixpoint variables t := if t is After x rest then insert_time x (variables rest) else Now 0.
Fixpoint offset t := match t with Now k => k | After _ rest => offset rest end.
Fixpoint ordered t := if t is After x rest then insert_time x (ordered rest) else t.

Fixpoint counted t :=
  match t with
  | Now k => Const (inject_Z (Z.of_nat k))
  | After x rest => Add (Count (After x (Now 0))) (counted rest)
  end.

Definition expanded a r c := as_term (expand a r c).

(** q, if the sum is q times the identity. *)
Definition as_number r c (u : sum) :=
  if u is a :: _ then
    (if same_dim r c &&& same_term (as_term u) (as_term (scale (coefficient a) (start c))) then Some (coefficient a) else None)
  else Some 0%Q.

Section Preparing.
(** What prepares the terms that are split off a total. They are not parts of it, so the recursion is another one. *)
Variable again : term -> dim -> dim -> term.

(** Leaves only sums and products of letters, and gives the inside of each letter one spelling. *)
Fixpoint prepare a r c :=
  match a with
  | At x t => At x (ordered t)
  | Count t => counted t
  | Add a b => Add (prepare a r c) (prepare b r c)
  | Opp a => Opp (prepare a r c)
  | Scale a b => Scale (prepare a One One) (prepare b r c)
  | Mul d a b => Mul d (prepare a r d) (prepare b d c)
  | Tr a => transpose (prepare a c r)
  | Inv d a =>
    let u := expand (prepare a d d) d d in
    match same_dim r d &&& same_dim c d, as_number d d u with
    | true, Some q => if Qeq_bool q 0 then Inv d (as_term u) else Const (/ q)
    | _, _ => Inv d (as_term u)
    end
  | Pow d b t =>
    if same_dim r d &&& same_dim c d then
      let base := prepare b d d in
      iter (offset t) (Mul d base) (if t is Now _ then Const 1 else Pow d (expanded base d d) (variables t))
    else a
  | Exp d a => Exp d (expanded (prepare a d d) d d)
  | Cos a => Cos (expanded (prepare a One One) One One)
  | Sin a => Sin (expanded (prepare a One One) One One)
  | Abs a => Abs (expanded (prepare a One One) One One)
  | Apply x args => Apply x [seq (p.1, expanded (prepare p.2 p.1 One) p.1 One) | p <- args]
  | Total t a =>
    iteri (offset t) (fun k earlier => Add earlier (again (at_time id a (later (variables t) (Now k))) r c))
          (if t is Now _ then Const 0 else Total (variables t) (expanded (prepare a r c) r c))
  | Sized d b => if same_dim r d &&& same_dim c One then prepare b d One else a
  | _ => a
  end.
End Preparing.

(** Prepares a term whose totals are nested less than [depth] deep. *)
Fixpoint prepared depth a r c := if depth is k.+1 then prepare (prepared k) a r c else a.

Definition deepest := 2000%N.

Definition normal a r c := expand (prepared deepest a r c) r c.

Definition truth (b : bool) := if b then Top else Bot.

Definition leading_positive (u : sum) := if u is a :: _ then (if Qle_bool 0 (coefficient a) then u else scale (-1) u) else u.

Definition zero r c a :=
  let u := normal a r c in
  if as_number r c u is Some q then truth (Qeq_bool q 0) else Zero r c (as_term (leading_positive u)).

Definition nonnegative a :=
  let u := normal a One One in
  if as_number One One u is Some q then truth (Qle_bool 0 q) else Nonnegative (as_term u).

Definition neg f := match f with Top => Bot | Bot => Top | Not f => f | _ => Not f end.
Definition imp f g := Or (neg f) g.
Definition equiv f g := And (imp f g) (imp g f).
Definition some x f := Not (All x (neg f)).
Definition equal r c a b := zero r c (Minus a b).
Definition at_most a b := nonnegative (Minus b a).
Definition below a b := neg (at_most b a).

Section Parts.
Variables (size : sizes) (env : values).
Local Notation den := (den size env).
Local Notation top := (top size).
Local Notation when := (when env).

Lemma insert_time_sound x t : when (insert_time x t) = (as_time (env x) + when t)%N.
Proof. by elim: t => //= y t IH; case: ifP => //= _; rewrite IH addnCA. Qed.

Lemma ordered_sound t : when (ordered t) = when t.
Proof. by elim: t => //= x t IH; rewrite insert_time_sound IH. Qed.

Lemma variables_sound t : (offset t + when (variables t))%N = when t.
Proof. by elim: t => [k|x t IH] /=; rewrite ?addn0 // insert_time_sound addnCA IH. Qed.

Lemma counted_sound t n m : den (counted t) n m = (when t)%:R *: ident n m.
Proof. by elim: t => [k|x t IH] /=; rewrite ?Q2R_nat // IH addn0 natrD scalerDl. Qed.

Lemma expanded_sound a r c : den (expanded a r c) (top r) (top c) = den a (top r) (top c).
Proof. by rewrite as_term_sound expand_sound. Qed.

Lemma as_number_sound r c u q :
  as_number r c u = Some q -> total size env (top r) (top c) u = Q2R q *: ident (top r) (top c).
Proof.
case: u => [[<-]|a u]; first by rewrite total_nil Q2R0 scale0r.
rewrite /as_number; case: ifP => // /andP[/same_dimP -> /same_termP same] [<-].
by rewrite -as_term_sound same as_term_sound scale_sound start_sound.
Qed.
End Parts.

Definition keeps_value (f : term -> dim -> dim -> term) :=
  forall size a env r c, shaped size env (f a r c) r c = shaped size env a r c.

Lemma prepare_sound again : keeps_value again -> keeps_value (prepare again).
Proof.
move=> again_sound size; elim=> //; cbn [prepare].
- by move=> x t env r c /=; rewrite ordered_sound.
- by move=> t env r c; rewrite counted_sound.
- by move=> a IHa b IHb env r c /=; rewrite IHa IHb.
- by move=> a IH env r c /=; rewrite IH.
- by move=> a IHa b IHb env r c /=; rewrite (IHa _ One One) IHb.
- by move=> d a IHa b IHb env r c /=; rewrite IHa IHb.
- by move=> a IH env r c; rewrite transpose_sound IH.
- move=> d a IH env r c; set u := expand _ _ _.
  have letter : shaped size env (Inv d (as_term u)) r c = shaped size env (Inv d a) r c.
    by rewrite /= expanded_sound IH.
  case: ifP => // /andP[/same_dimP rows /same_dimP columns]; case number: as_number => [q|] //; case: ifP => // _.
  have := as_number_sound size env _ _ _ _ number; rewrite rows columns expand_sound IH /= => ->.
  by rewrite resize_id ident_square !scalemx1 invmx_scalar Q2RV.
- move=> d a IH t env r c; case: ifP => // /andP[/same_dimP -> /same_dimP ->].
  rewrite [RHS]/= resize_id -variables_sound; elim: (offset t) => [|k IHk]; last by rewrite /= IHk IH addSn exprS.
  case: t => [k|x t]; first by rewrite /= Q2R1 scale1r ident_square.
  by rewrite /= resize_id expanded_sound IH.
- by move=> d a IH env r c /=; rewrite expanded_sound IH.
- by move=> a IH env r c /=; rewrite (expanded_sound _ _ _ One One) IH.
- by move=> a IH env r c /=; rewrite (expanded_sound _ _ _ One One) IH.
- by move=> a IH env r c /=; rewrite (expanded_sound _ _ _ One One) IH.
- move=> x args IH env r c /=; apply: (congr1 (fun Xs => as_function (env x) Xs _ _)).
  by elim: IH => //= p rest first _ ->; rewrite (expanded_sound _ _ _ _ One) first.
- move=> t a IH env r c; rewrite [RHS]/= -variables_sound; elim: (offset t) => [|k IHk].
    case: t => [k|x t]; first by rewrite /= Q2R0 scale0r big_geq.
    by apply: eq_bigr => j _; rewrite -/den expanded_sound IH.
  by rewrite /= IHk again_sound (at_time_sound size a _ (frefl env)) later_sound addSn big_nat_recr //= (addnC k).
- by move=> d a IH env r c; case: ifP => // /andP[/same_dimP -> /same_dimP ->]; rewrite IH /= resize_id.
Qed.

Lemma prepared_sound depth : keeps_value (prepared depth).
Proof. by elim: depth => // k; apply: prepare_sound. Qed.

Section Soundness.
Variables (size : sizes) (env : values).
Local Notation den := (den size env).
Local Notation holds := (holds size env).
Local Notation top := (top size).

Lemma normal_sound a r c : total size env (top r) (top c) (normal a r c) = den a (top r) (top c).
Proof. by rewrite expand_sound prepared_sound. Qed.

Lemma truth_means b : holds (truth b) <-> b.
Proof. by case: b. Qed.

Lemma zero_means r c a : holds (zero r c a) <-> den a (top r) (top c) = 0.
Proof.
rewrite /zero -normal_sound; case number: as_number => [q|].
  rewrite truth_means (as_number_sound _ _ _ _ _ _ number) -Q2R_eq0; split=> [/eqP ->|null]; first exact: scale0r.
  by rewrite -(ident_corner (top r) (top c) (Q2R q)) null mxE.
rewrite /= as_term_sound; case: (normal a r c) => // x u; rewrite /leading_positive; case: ifP => // _.
by rewrite scale_sound (Q2RN 1) Q2R1 scaleN1r; split=> [/eqP|->]; rewrite ?oppr0 // oppr_eq0 => /eqP.
Qed.

Lemma nonnegative_means a : holds (nonnegative a) <-> 0 <= scalar_of size env a.
Proof.
rewrite /nonnegative -(normal_sound a One One); case number: as_number => [q|]; last by rewrite /= as_term_sound.
by rewrite truth_means (as_number_sound _ _ _ _ _ _ number) ident_corner Q2R_ge0.
Qed.

Lemma neg_means f : holds (neg f) <-> ~ holds f.
Proof. by case: f => //= *; tauto. Qed.

Lemma imp_means f g : holds (imp f g) <-> (holds f -> holds g).
Proof. by rewrite /= neg_means; tauto. Qed.

Lemma equiv_means f g : holds (equiv f g) <-> (holds f <-> holds g).
Proof. by rewrite /= !neg_means; tauto. Qed.

Lemma equal_means r c a b : holds (equal r c a b) <-> den a (top r) (top c) = den b (top r) (top c).
Proof. by rewrite zero_means /=; split=> [/subr0_eq|->]; rewrite ?subrr. Qed.

Lemma at_most_means a b : holds (at_most a b) <-> scalar_of size env a <= scalar_of size env b.
Proof. by rewrite nonnegative_means /= !mxE subr_ge0. Qed.

Lemma below_means a b : holds (below a b) <-> scalar_of size env a < scalar_of size env b.
Proof. by rewrite neg_means at_most_means ltNge; split=> /negP. Qed.
End Soundness.

Lemma some_means size env x f : holds size env (some x f) <-> exists v, holds size (update env x v) f.
Proof.
rewrite /some /=; split=> [none|[v yes] /(_ v)/neg_means //].
by apply: NNPP => no; apply: none => v; apply/neg_means => yes; apply: no; exists v.
Qed.

(** Only the virtual machine should run these. *)
Global Opaque zero nonnegative neg imp equiv some equal at_most below.
