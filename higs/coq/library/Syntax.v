(** The kernel's terms and formulas as data, so that Coq can compute with them. *)
From Coq Require Export QArith.
From mathcomp Require Import ssreflect ssrfun ssrbool eqtype ssrnat seq.
Close Scope Q_scope.

(** [Fixed k] is the size k + 1. *)
Inductive dim := Fixed (k : nat) | Named (i : nat).
Notation One := (Fixed 0).

(** A sum of time variables and a number. *)
Inductive time := Now (k : nat) | After (x : positive) (t : time).

(** A term does not carry its shape. Only the dimensions that its context does not settle are written.

    [Apply] has the size of each argument. [Total t a] adds up a over the times before t. In a that time is variable 1,
    and every other variable's number is one more than outside. [Sized d a] is a, read as a column of size d. *)
Unset Elimination Schemes.
Inductive term :=
| Var (x : positive)
| At (x : positive) (t : time)
| Count (t : time)
| Channel (t : time)
| Const (q : Q)
| Cell (i j : nat)
| Add (a b : term)
| Opp (a : term)
| Scale (a b : term)
| Mul (d : dim) (a b : term)
| Tr (a : term)
| Inv (d : dim) (a : term)
| Pow (d : dim) (a : term) (t : time)
| Exp (d : dim) (a : term)
| Cos (a : term)
| Sin (a : term)
| Abs (a : term)
| Apply (x : positive) (args : seq (dim * term))
| Total (t : time) (a : term)
| Sized (d : dim) (a : term).
Set Elimination Schemes.
Notation Minus a b := (Add a (Opp b)).

(** Coq's own principle of induction would say nothing of the arguments of a function. *)
Lemma term_ind (P : term -> Prop) :
  (forall x, P (Var x)) -> (forall x t, P (At x t)) -> (forall t, P (Count t)) -> (forall t, P (Channel t)) ->
  (forall q, P (Const q)) -> (forall i j, P (Cell i j)) ->
  (forall a, P a -> forall b, P b -> P (Add a b)) -> (forall a, P a -> P (Opp a)) ->
  (forall a, P a -> forall b, P b -> P (Scale a b)) -> (forall d a, P a -> forall b, P b -> P (Mul d a b)) ->
  (forall a, P a -> P (Tr a)) -> (forall d a, P a -> P (Inv d a)) -> (forall d a, P a -> forall t, P (Pow d a t)) ->
  (forall d a, P a -> P (Exp d a)) ->
  (forall a, P a -> P (Cos a)) -> (forall a, P a -> P (Sin a)) -> (forall a, P a -> P (Abs a)) ->
  (forall x args, List.Forall (fun p => P p.2) args -> P (Apply x args)) ->
  (forall t a, P a -> P (Total t a)) -> (forall d a, P a -> P (Sized d a)) ->
  forall a, P a.
Proof.
do 20 intro; fix IH 1; intro a; destruct a; revert IH;
  match goal with rule : _ |- _ => intro IH; apply rule end; try apply IH.
by induction args as [|[d a] args rest]; constructor; [apply IH | apply rest].
Qed.

(** Formulas are kept in normal form. Formulas.v has the other connectives and comparisons. *)
Inductive formula :=
| Top
| Bot
| Not (f : formula)
| And (f g : formula)
| Or (f g : formula)
| All (x : positive) (f : formula)
| Zero (r c : dim) (a : term)
| Nonnegative (a : term).

(** An order on each. Soundness needs only that what compares equal is equal. *)
Notation "c ;; d" := (match c with Eq => d | Lt => Lt | Gt => Gt end) (at level 60, right associativity).

Definition compare_dims d e :=
  match d, e with
  | Fixed i, Fixed j | Named i, Named j => Nat.compare i j
  | Fixed _, _ => Lt
  | _, _ => Gt
  end.

Fixpoint compare_times s t :=
  match s, t with
  | Now i, Now j => Nat.compare i j
  | After x s, After y t => Pos.compare x y ;; compare_times s t
  | Now _, _ => Lt
  | _, _ => Gt
  end.

Definition tag a : positive :=
  match a with
  | Var _ => 1 | At _ _ => 2 | Count _ => 3 | Channel _ => 4 | Const _ => 5 | Cell _ _ => 6 | Add _ _ => 7 | Opp _ => 8
  | Scale _ _ => 9 | Mul _ _ _ => 10 | Tr _ => 11 | Inv _ _ => 12 | Pow _ _ _ => 13 | Exp _ _ => 14 | Cos _ => 15
  | Sin _ => 16 | Abs _ => 17 | Apply _ _ => 18 | Total _ _ => 19 | Sized _ _ => 20
  end.

Definition lexical {T} (compare : T -> T -> comparison) :=
  fix lists u v :=
    match u, v with
    | [::], [::] => Eq
    | a :: u, b :: v => compare a b ;; lists u v
    | [::], _ => Lt
    | _, _ => Gt
    end.

Fixpoint compare_terms a b :=
  match a, b with
  | Var x, Var y => Pos.compare x y
  | At x s, At y t => Pos.compare x y ;; compare_times s t
  | Count s, Count t | Channel s, Channel t => compare_times s t
  | Const p, Const q => Z.compare (Qnum p) (Qnum q) ;; Pos.compare (Qden p) (Qden q)
  | Cell i j, Cell k l => Nat.compare i k ;; Nat.compare j l
  | Add a1 a2, Add b1 b2 | Scale a1 a2, Scale b1 b2 => compare_terms a1 b1 ;; compare_terms a2 b2
  | Mul d a1 a2, Mul e b1 b2 => compare_terms a1 b1 ;; compare_terms a2 b2 ;; compare_dims d e
  | Opp a, Opp b | Tr a, Tr b | Cos a, Cos b | Sin a, Sin b | Abs a, Abs b => compare_terms a b
  | Inv d a, Inv e b | Exp d a, Exp e b | Sized d a, Sized e b => compare_terms a b ;; compare_dims d e
  | Pow d a s, Pow e b t => compare_terms a b ;; compare_times s t ;; compare_dims d e
  | Apply x u, Apply y v => Pos.compare x y ;; lexical (fun p q => compare_terms p.2 q.2 ;; compare_dims p.1 q.1) u v
  | Total s a, Total t b => compare_times s t ;; compare_terms a b
  | _, _ => if Pos.ltb (tag a) (tag b) then Lt else Gt
  end.

Definition compare_lists := Eval unfold lexical in lexical compare_terms.

Definition is_eq c := if c is Eq then true else false.
Definition same_dim d e := is_eq (compare_dims d e).
Definition same_term a b := is_eq (compare_terms a b).

(** Conjunction and disjunction that look at their second part only if they must. *)
Notation "a &&& b" := (if a then b else false) (at level 40, left associativity).
Notation "a ||| b" := (if a then true else b) (at level 50, left associativity).

Fixpoint same_formula f g :=
  match f, g with
  | Top, Top | Bot, Bot => true
  | Not f, Not g => same_formula f g
  | And f1 f2, And g1 g2 | Or f1 f2, Or g1 g2 => same_formula f1 g1 &&& same_formula f2 g2
  | All x f, All y g => Pos.eqb x y &&& same_formula f g
  | Zero r c a, Zero s d b => same_dim r s &&& same_dim c d &&& same_term a b
  | Nonnegative a, Nonnegative b => same_term a b
  | _, _ => false
  end.

Lemma then_eq c d : (c ;; d) = Eq -> c = Eq /\ d = Eq.
Proof. by case: c. Qed.

Lemma compare_dims_eq d e : compare_dims d e = Eq -> d = e.
Proof. by case: d e => i [] j //= /Nat.compare_eq ->. Qed.

Lemma compare_times_eq s t : compare_times s t = Eq -> s = t.
Proof.
elim: s t => [i|x s IH] [j|y t] //=; first by move/Nat.compare_eq ->.
by case/then_eq => /Pos.compare_eq -> /IH ->.
Qed.

Lemma compare_terms_eq a b : compare_terms a b = Eq -> a = b.
Proof.
revert b; induction a; destruct b => //= same;
  repeat match goal with H : (_ ;; _) = Eq |- _ => apply then_eq in H; destruct H end;
  f_equal; auto using Pos.compare_eq, Nat.compare_eq, compare_dims_eq, compare_times_eq.
  by destruct q, q0; f_equal; auto using Z.compare_eq, Pos.compare_eq.
match goal with each : List.Forall _ _, same : lexical _ _ ?v = Eq |- _ => elim: each v same end; first by case.
by move=> [d a] u /= first _ IH [|[e b] v] //= /then_eq[/then_eq[/first -> /compare_dims_eq ->] /IH ->].
Qed.

Lemma compare_lists_eq u v : compare_lists u v = Eq -> u = v.
Proof. by elim: u v => [|a u IH] [|b v] //= /then_eq[/compare_terms_eq -> /IH ->]. Qed.

Lemma same_dimP {d e} : same_dim d e -> d = e.
Proof. by rewrite /same_dim; case E: compare_dims => // _; apply: compare_dims_eq. Qed.

Lemma same_termP {a b} : same_term a b -> a = b.
Proof. by rewrite /same_term; case E: compare_terms => // _; apply: compare_terms_eq. Qed.

Lemma same_formulaP {f g} : same_formula f g -> f = g.
Proof.
elim: f g => [||f IH|f IH f' IH'|f IH f' IH'|x f IH|r c a|a] [||g|g g'|g g'|y g|s d b|b] //=.
- by move/IH ->.
- by case/andP => /IH -> /IH' ->.
- by case/andP => /IH -> /IH' ->.
- by case/andP => /Pos.eqb_eq -> /IH ->.
- by case/andP => /andP[/same_dimP -> /same_dimP ->] /same_termP ->.
- by move/same_termP ->.
Qed.
