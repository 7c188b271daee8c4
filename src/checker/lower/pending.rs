//! The rules for pending calls under the tree scheduler.

use std::collections::BTreeSet;
use std::rc::Rc;

use num_bigint::BigInt;

use super::Lowering;
use super::bags::Bag;
use crate::checker::system::{PointKind, Role};
use crate::checker::term::Term;
use crate::model::{Control, Expr, ProcId, Spawn, Stmt, Type, Value};

/// Pending calls of one procedure that are counted together.
pub struct Class<'a> {
    procedure: ProcId,
    sites: Vec<Spawn<'a>>,
    bag: Bag,
    arguments: Arguments<'a>,
}

impl Class<'_> {
    /// Holds of the values of each of its calls: where all sites write a number, the value lies
    /// between the least and the greatest of those.
    fn is_in_range(&self, values: &[Term]) -> Term {
        let in_range = |(place, value): (usize, &Term)| {
            let numbers = self.sites.iter().map(|site| match site.args.get(place)? {
                Expr::Literal(Value::Int(number)) => Some(number),
                _ => None,
            });
            let numbers: BTreeSet<&BigInt> = numbers.collect::<Option<_>>()?;
            let [least, most] =
                [numbers.first()?, numbers.last()?].map(|&it| Term::int(it.clone()));
            Some(least.at_most(value).and(&value.at_most(&most)))
        };
        Term::all(values.iter().enumerate().filter_map(in_range))
    }
}

/// Where the arguments of a class's calls are kept. The call's number is the last of them.
#[derive(Clone, Copy, PartialEq)]
enum Arguments<'a> {
    /// All have these literals, and numbers do not matter.
    Literal(&'a [Expr]),
    /// There is at most one call, and they are in the variables from this one on.
    Stored(usize),
    /// They are the values that the bag's tasks hold.
    InBag,
}

impl<'a> Lowering<'a> {
    /// The names and types of what a call of `procedure` is made with.
    pub fn parameters(&self, procedure: ProcId) -> Vec<(String, Type)> {
        let params = self.program.procedures[procedure].params();
        let params = params.iter().map(|param| (param.name.clone(), param.ty));
        params.chain(self.numbers.map(|_| ("call number".to_owned(), Type::Int))).collect()
    }

    pub fn declare_classes(&mut self, caller: ProcId) -> Rc<[Class<'a>]> {
        let mut classes = Vec::<Class<'a>>::new();
        let caller = &self.program.procedures[caller];
        for site in (!self.has_tasks).then(|| caller.spawns()).into_iter().flatten() {
            let Spawn { stmt, callee, args, is_in_loop } = site;
            let apart = &self.layout.apart;
            let is_apart =
                !apart.is_empty() && caller.name_of(stmt).is_some_and(|it| apart.contains(&it));
            let are_literal = args.iter().all(|arg| matches!(arg, Expr::Literal(_)));
            let arguments = match () {
                _ if self.layout.pooled && !is_apart => Arguments::InBag,
                _ if are_literal && self.numbers.is_none() => Arguments::Literal(args),
                _ if is_in_loop => Arguments::InBag,
                _ => Arguments::Stored(self.variables.len()),
            };
            let is_its = |it: &Class<'_>| it.procedure == callee && it.arguments == arguments;
            let index = classes.iter().position(is_its).unwrap_or_else(|| {
                let alike = classes.iter().filter(|class| class.procedure == callee).count();
                classes.push(self.declare_class(callee, arguments, alike + 1));
                classes.len() - 1
            });
            classes[index].sites.push(site);
        }
        classes.into()
    }

    fn declare_class(&mut self, callee: ProcId, arguments: Arguments<'a>, nth: usize) -> Class<'a> {
        let name = format!("pending {} {nth}", self.program.procedures[callee].name);
        let params = self.parameters(callee);
        for (param, ty) in params.iter().filter(|_| matches!(arguments, Arguments::Stored(_))) {
            self.declare(&format!("{param} of {name}"), Role::Ghost, Term::initial(*ty));
        }
        let members = if arguments == Arguments::InBag { &params[..] } else { &[] };
        let bag = self.declare_bag(&name, members, false);
        Class { procedure: callee, sites: Vec::new(), bag, arguments }
    }

    /// Makes the `invoc` step, and gives what the call is made with.
    pub fn invoke(&mut self, procedure: ProcId, args: &[Expr]) -> Vec<Term> {
        let (args, number) = (self.scope().terms(args), self.next_number());
        self.control(Control::Invoc, procedure, &number);
        args.into_iter().chain(self.numbers.map(|_| number)).collect()
    }

    /// Runs a call that was made with `values`.
    pub fn call_with(&mut self, procedure: ProcId, values: &[Term]) -> [Term; 2] {
        let (args, number) = values.split_at(self.program.procedures[procedure].arity);
        self.call(procedure, args, number.first().cloned().unwrap_or_else(|| Term::int(0)))
    }

    pub fn leave_pending(&mut self, stmt: &Stmt, procedure: ProcId, args: &[Expr]) {
        let (values, classes) = (self.invoke(procedure, args), self.top().classes.clone());
        let class = classes
            .iter()
            .find(|class| class.sites.iter().any(|site| std::ptr::eq(site.stmt, stmt)));
        let Class { bag, arguments, .. } = class.expect("every site has a class");
        if let Arguments::Stored(first) = *arguments {
            self.flow.values[first..first + values.len()].clone_from_slice(&values);
        }
        self.put(bag, &values, 1);
    }

    /// While there are pending calls, any one of them runs. Its result and its throw reach nobody.
    pub fn run_pending(&mut self) {
        let all = self.top().classes.clone();
        let classes: Vec<&Class<'a>> =
            all.iter().filter(|class| !self.is_empty(&class.bag).is(true)).collect();
        let is_done =
            |this: &Self| Term::all(classes.iter().map(|class| this.is_empty(&class.bag)));
        let sites: usize = classes.iter().map(|class| class.sites.len()).sum();
        let are_few = classes.iter().all(|class| {
            class.arguments != Arguments::InBag && !class.sites.iter().any(|site| site.is_in_loop)
        });
        if are_few && sites <= self.layout.orders {
            let run_any = |this: &mut Self| this.choose(classes.iter().copied(), Self::run_one);
            // Each site has made at most one call, so this many rounds run them all.
            for _ in 0..sites {
                self.branch(&is_done(self), |_| {}, run_any);
            }
        } else if !classes.is_empty() && !self.flow.is_dead() {
            let span = self.program.procedures[self.top().procedure].span;
            self.cycle(PointKind::Schedule, Some(span), &|this| {
                let head = this.flow.clone();
                for class in &classes {
                    this.run_one(class);
                    this.go_round(head.clone());
                }
                this.flow.assume(is_done(this));
            });
        }
    }

    fn run_one(&mut self, class: &Class<'a>) {
        let values = match class.arguments {
            Arguments::Literal(args) => self.scope().terms(args),
            Arguments::Stored(first) => self.flow.values[first..class.bag.first].to_vec(),
            Arguments::InBag => self.any_member(&class.bag),
        };
        self.flow.assume(class.is_in_range(&values));
        self.take(&class.bag, &values);
        self.within(class.sites[0].stmt, |this| drop(this.call_with(class.procedure, &values)));
    }
}
