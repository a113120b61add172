//! The rules of polymorphic calls, of fields that hold code, and of code values.

use super::generalise::sequent;
use super::graph::{Arrow, Graph, Logged, Lower, Node, Upper};
use super::member::Placed;
use super::{Member, Schemes, declaration};
use crate::bytecode::{
    Arity, Dispatch, Effect, FieldRef, Flags, Kind, MethodRef, Name, Operand, Pc, Type,
};
use crate::diagnostic::{Diagnosed, Diagnostic, ErrorCode, Place};
use crate::infer::errors;
use crate::types::{Need, Path, Scheme, Term, Value};

impl Placed<'_> {
    /// Gives what the instruction pushes.
    pub(super) fn apply(
        &self,
        graph: &mut Graph,
        at: Pc,
        operands: &[Node],
        group: &[Placed],
        known: &Schemes,
    ) -> Diagnosed<Option<Node>> {
        let instruction = &self.member.code()[at];
        Ok(Some(match (*instruction.opcode.effect(), &instruction.operand) {
            (Effect::Invoke(dispatch), &Operand::Method(method)) => {
                let (callee, is_static) = callee(graph, at, method, group, known)?;
                self.check_dispatch(graph, at, dispatch, method, is_static, operands)?;
                let pairs = operands.iter().zip(&callee.parameters);
                pairs.for_each(|(&argument, &it)| graph.flow(argument, Path::SAME, it));
                callee.result
            }
            (_, &Operand::Method(method)) => {
                let (Arrow { arity, parameters, result }, is_static) =
                    callee(graph, at, method, group, known)?;
                if !is_static {
                    demand_class(graph, parameters[0], method.owner);
                }
                let code = graph.arrow(arity, parameters, result);
                graph.holding(Lower::Code(code))
            }
            (effect, &Operand::Field(field)) => return access(graph, at, effect, field, operands),
            (_, Operand::Block { entry, .. }) => graph.holding(Lower::Code(self.blocks[entry])),
            (_, &Operand::Call(arity)) => call(graph, arity, operands.to_vec()),
            (_, &Operand::Bind { bound, arity }) => {
                let rest = Arity { locals: arity.locals - bound, ..arity };
                let later: Vec<_> = (0..rest.slots()).map(|_| graph.node()).collect();
                let result = call(graph, arity, [operands, &later].concat());
                let code = graph.arrow(rest, later, result);
                graph.holding(Lower::Code(code))
            }
            _ => {
                let result = self.block_result(graph, at).unwrap_or(self.arrow.result);
                let nothing = || graph.holding(Lower::Known(Value::Unusable));
                let value = operands.first().copied().unwrap_or_else(nothing);
                graph.flow(value, Path::SAME, result);
                return Ok(None);
            }
        }))
    }

    fn check_dispatch(
        &self,
        graph: &mut Graph,
        at: Pc,
        dispatch: Dispatch,
        method: MethodRef,
        is_static: bool,
        operands: &[Node],
    ) -> Diagnosed {
        let this = self.member.class.ty();
        let class = match (dispatch, is_static) {
            (Dispatch::Static, true) => return Ok(()),
            (Dispatch::Virtual | Dispatch::Interface, false) => method.owner,
            (Dispatch::Special, false) if graph.context.is_assignable(this, method.owner) => this,
            _ => {
                let (opcode, name) = (self.member.code()[at].opcode, method.name);
                let message = format!("`{opcode}` cannot call `{}.{name}`", method.owner);
                return Err(errors::bad_operand(at, message));
            }
        };
        demand_class(graph, operands[0], class);
        Ok(())
    }
}

fn demand_class(graph: &mut Graph, node: Node, class: Type) {
    graph.demand(node, Path::SAME, Upper::Need(Need::Subtype(class)));
}

/// `operands` are the code and then its arguments. Gives the result.
fn call(graph: &mut Graph, arity: Arity, mut operands: Vec<Node>) -> Node {
    let (code, result) = (operands.remove(0), graph.node());
    let call = graph.arrow(arity, operands, result);
    graph.demand(code, Path::SAME, Upper::Call(call));
    result
}

/// An instance of the method's type, and whether the method is static. Within a group of methods
/// that call each other it is the type itself.
fn callee(
    graph: &mut Graph,
    at: Pc,
    method: MethodRef,
    group: &[Placed],
    known: &Schemes,
) -> Diagnosed<(Arrow, bool)> {
    let MethodRef { owner, name, .. } = method;
    let (header, flags) = declaration(graph.context.oracle.view(), method)
        .filter(|_| !matches!(name, Name::INIT | Name::CLINIT))
        .ok_or_else(|| {
            errors::bad_operand(at, format!("`{owner}` has no method `{name}` to use"))
        })?;
    let is_static = flags.contains(Flags::STATIC);
    let Some(member) = Member::of(header, method) else {
        return Ok((graph.instantiate(&described(at, method, is_static)?), is_static));
    };
    let peer = group.iter().find(|it| it.member.key() == member.key());
    let arrow = match (known.of(member), peer) {
        (Some(scheme), _) => {
            let first = graph.len();
            graph.note(|| Logged::Instance { method, scheme: scheme.clone(), first });
            graph.instantiate(scheme)
        }
        (None, Some(peer)) => {
            graph.note(|| Logged::Recursion(method));
            peer.arrow.clone()
        }
        (None, None) => return Err(member.untyped(Place::Instruction(at))),
    };
    Ok((arrow, is_static))
}

/// The type of an ordinary method.
fn described(at: Pc, method: MethodRef, is_static: bool) -> Diagnosed<Scheme> {
    let receiver = (!is_static).then_some(method.owner);
    let types = receiver.iter().chain(method.descriptor.parameters());
    let (types, result): (Vec<_>, _) = (types.copied().collect(), method.descriptor.result());
    let is_wide = |ty: &Type| matches!(ty.kind(), Kind::Long | Kind::Double);
    let locals =
        u8::try_from(types.len()).ok().filter(|_| !types.iter().chain(&result).any(is_wide));
    let locals = locals.ok_or_else(|| {
        Diagnostic::new(ErrorCode::Unpassable, format!("`{}` cannot be a value", method.name))
            .at(Place::Instruction(at), "")
            .with_note(
                "code takes at most 255 values, and neither takes nor gives a `long` or `double`",
            )
    })?;
    let parameters = types.into_iter().map(Term::Declared).collect();
    let body =
        sequent(Arity { locals, stack: 0 }, parameters, result.map_or(Term::Void, Term::Declared));
    Ok(Scheme { binders: Vec::new(), rows: Vec::new(), equations: Vec::new(), body })
}

/// A field has one type, whoever reads or writes it.
fn access(
    graph: &mut Graph,
    at: Pc,
    effect: Effect,
    field: FieldRef,
    operands: &[Node],
) -> Diagnosed<Option<Node>> {
    let mut lineage = graph.context.oracle.view().lineage(field.owner.internal_name());
    let scheme = lineage.find_map(|it| it.erased.as_ref()?.signature(field.name, None));
    let message = || format!("`{}` has no field `{}` to use", field.owner, field.name);
    let term = Term::Code(
        scheme.ok_or_else(|| errors::bad_operand(at, message()))?.scheme.body.clone().into(),
    );
    if matches!(effect, Effect::GetField | Effect::PutField) {
        demand_class(graph, operands[0], field.owner);
    }
    if matches!(effect, Effect::GetField | Effect::GetStatic) {
        return Ok(Some(graph.read(&term)));
    }
    graph.write(operands[operands.len() - 1], &term);
    Ok(None)
}
