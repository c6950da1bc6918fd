(** The kernel's rules, proved sound. Each step of a generated proof is one use of [step]. *)
From Coq Require Import Classical FunctionalExtensionality.
From Higs Require Export Substitution Tautology Signs.

Inductive reason :=
| Known {f} (_ : valid f)
| Instantiate {f} (_ : valid f) (dims : seq (nat * dim)) (given : seq (positive * argument))
| Generalize {f} (_ : valid f) (hypotheses universal : formula) (y : positive)
| Specialize (universal : formula) (a : argument)
| Induction (universal : formula)
| Vanishing (literals : seq literal) (r c : dim) (a : term)
| Signed (literals : seq literal) (strict : bool) (a : term).

Definition renamed (dims : seq (nat * dim)) i := foldr (fun pair d => if pair.1 == i then pair.2 else d) (Named i) dims.

(** The formula that a reason gives, if its side conditions hold. *)
Definition gives (why : reason) : option formula :=
  let provided (b : bool) f := if b then Some f else None in
  match why with
  | Known f _ => Some f
  | Instantiate f _ dims given => provided (no_capture given f) (put (renamed dims) given f)
  | Generalize f _ hypotheses (All x body as universal) y =>
    provided [&& off y hypotheses, off y universal, no_capture [:: (x, itself y)] body
               & same_formula f (imp hypotheses (put_one x (itself y) body))]
             (imp hypotheses universal)
  | Specialize (All x body as universal) a => provided (no_capture [:: (x, a)] body) (imp universal (put_one x a body))
  | Induction (All x body) =>
    let first := a_time (Now 0) in let this := a_time (After x (Now 0)) in let next := a_time (After x (Now 1)) in
    provided [&& no_capture [:: (x, first)] body, no_capture [:: (x, this)] body & no_capture [:: (x, next)] body]
             (imp (And (put_one x first body) (All x (imp (put_one x this body) (put_one x next body))))
                  (All x (put_one x this body)))
  | Vanishing literals r c a => provided (vanishes literals a r c) (imp (together literals) (zero r c a))
  | Signed literals strict a =>
    provided (signed literals strict a) (imp (together literals) (if strict then below (Const 0) a else nonnegative a))
  | _ => None
  end.

Definition gather (reasons : seq reason) :=
  foldr (fun why rest => if (gives why, rest) is (Some f, Some g) then Some (And f g) else None) (Some Top) reasons.

Definition follows depth goal reasons := if gather reasons is Some f then contradictory depth (And (neg goal) f) else false.

Lemma update_twice env x v w : update (update env x v) x w = update env x w.
Proof. by apply: functional_extensionality => y; rewrite /update; case: Pos.eqb. Qed.

Lemma generalize_sound hypotheses x body y :
  off y hypotheses -> off y (All x body) -> no_capture [:: (x, itself y)] body ->
  valid (imp hypotheses (put_one x (itself y) body)) -> valid (imp hypotheses (All x body)).
Proof.
move=> arbitrary /andP[other absent] safe premise size env; apply/imp_means => assumed v.
have /imp_means := premise size (update env y v); rewrite off_sound // put_one_sound // [value_of _ _ _]/=.
by rewrite {3}/update Pos.eqb_refl update_swap // off_sound //; apply.
Qed.

Lemma induction_sound size env x body (at_time := fun t => put_one x (a_time t) body) :
  (forall t, t = Now 0 \/ t = After x (Now 0) \/ t = After x (Now 1) -> no_capture [:: (x, a_time t)] body) ->
  holds size env (at_time (Now 0)) ->
  holds size env (All x (imp (at_time (After x (Now 0))) (at_time (After x (Now 1))))) ->
  holds size env (All x (at_time (After x (Now 0)))).
Proof.
move=> safe; pose moment k := value_of size env (a_time (Now k)).
have shift k v : k = 0%N \/ k = 1%N ->
    holds size (update env x v) (at_time (After x (Now k))) <-> holds size (update env x (moment (as_time v + k)%N)) body.
  move=> small; rewrite put_one_sound; last by apply: safe; case: small => ->; tauto.
  by rewrite update_twice /value_of /= [update env x v x]/update Pos.eqb_refl.
rewrite put_one_sound; last by apply: safe; left.
move=> base successor v; apply/(shift 0%N); [by left | rewrite addn0].
elim: (as_time v) => // k; have /imp_means := successor (moment k).
by rewrite !shift ?addn0 ?addn1 //; [right | left].
Qed.

Lemma gives_sound why g : gives why = Some g -> valid g.
Proof.
case: why => [f known|f known dims given|f known hypotheses []// x body y|[]// x body a|[]// x body|literals r c a|literals strict a];
  rewrite /gives; first by case=> <-.
all: case: ifP => // checked [<-].
- by move=> size env; apply/put_sound.
- case/and4P: checked => arbitrary absent safe /same_formulaP same.
  by apply: (generalize_sound _ _ _ y) => //; rewrite -same.
- by move=> size env; apply/imp_means => every; apply/put_one_sound.
- move=> size env; apply/imp_means => -[]; apply: induction_sound.
  by case/and3P: checked => ? ? ? t [|[]] ->.
- by move=> size env; apply/imp_means => given; apply/zero_means; apply: vanishes_sound checked.
- move=> size env; apply/imp_means => given; have := signed_sound _ _ _ given checked.
  by case: (strict); rewrite ?below_means ?nonnegative_means // ident_corner Q2R0.
Qed.

Theorem step depth goal reasons : follows depth goal reasons = true -> valid goal.
Proof.
have gathered f : gather reasons = Some f -> valid f.
  elim: reasons f => [f [<-] //|why rest IH f] /=.
  case first: gives => [g|] //; case: gather IH => // h /(_ h erefl) others [<-] size env.
  by split; [apply: gives_sound first _ _ | apply: others].
rewrite /follows; case: gather gathered => // f /(_ f erefl) known refuted size env.
by apply: NNPP => no; apply: (contradictory_sound size env _ _ refuted); split; [apply/neg_means | apply: known].
Qed.

(** The computation is left to the kernel of Coq, which runs it at [Qed]. *)
Tactic Notation "from" uconstr(reasons) :=
  match goal with |- valid ?goal => refine (step deepest goal reasons _); vm_cast_no_check (erefl true) end.
