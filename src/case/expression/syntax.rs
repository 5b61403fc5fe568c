//! The grammar that numbers, conditions, assignments and laws share.

use std::ops::Range;

use super::token::{Operator, Token, tokens};
use super::{Parsed, Slip};

/// Brackets, signs and powers nest at most this deep.
const DEEPEST_NESTING: usize = 64;

#[derive(Debug, Clone)]
pub(in crate::case) struct Syntax {
    pub form: Form,
    pub span: Range<usize>,
}

#[derive(Debug, Clone)]
pub(in crate::case) enum Form {
    Number(f64),
    Name(String),
    Text(String),
    List(Vec<Syntax>),
    Negative(Box<Syntax>),
    Not(Box<Syntax>),
    /// Operators that bind equally, held flat so that a long sum is not a deep tree.
    Chain(Box<Syntax>, Vec<(Operator, Syntax)>),
    Call(Word, Vec<Argument>),
}

#[derive(Debug, Clone)]
pub(in crate::case) struct Word {
    pub text: String,
    pub span: Range<usize>,
}

#[derive(Debug, Clone)]
pub(in crate::case) struct Argument {
    pub name: Option<Word>,
    pub value: Syntax,
}

impl Syntax {
    /// Visits this node and all below it, in the order of the text.
    pub(in crate::case) fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        match &self.form {
            Form::Number(_) | Form::Name(_) | Form::Text(_) => {}
            Form::List(items) => items.iter().for_each(|item| item.walk(visit)),
            Form::Negative(inner) | Form::Not(inner) => inner.walk(visit),
            Form::Chain(first, rest) => {
                first.walk(visit);
                rest.iter().for_each(|(_, operand)| operand.walk(visit));
            }
            Form::Call(_, arguments) => arguments.iter().for_each(|one| one.value.walk(visit)),
        }
    }

    pub(in crate::case) fn each_name(&self, visit: &mut impl FnMut(&str)) {
        self.walk(&mut |node| {
            if let Form::Name(name) = &node.form {
                visit(name);
            }
        });
    }
}

pub(in crate::case) fn parse(text: &str) -> Parsed<Syntax> {
    let mut parser = Parser { tokens: tokens(text)?, next: 0, depth: 0 };
    let syntax = parser.expression()?;
    match parser.peek() {
        Token::End => Ok(syntax),
        _ => Err(parser.stray("an operator or the end")),
    }
}

/// `a = x; b += y`, as each variable with its new value.
pub(in crate::case) fn parse_assignments(text: &str) -> Parsed<Vec<(Word, Syntax)>> {
    let mut parser = Parser { tokens: tokens(text)?, next: 0, depth: 0 };
    let mut assignments = Vec::new();
    loop {
        while parser.take(Token::Semicolon) {}
        if parser.peek() == Token::End {
            return Ok(assignments);
        }
        let Some((variable, operator)) = parser.name_and_assign() else {
            return Err(parser.slip("expected an assignment, as in `n = n + 1`"));
        };
        let mut value = parser.expression()?;
        if let Some(operator) = operator {
            let span = variable.span.start..value.span.end;
            let old = Syntax { form: Form::Name(variable.text.clone()), span: span.clone() };
            value = Syntax { form: Form::Chain(Box::new(old), vec![(operator, value)]), span };
        }
        assignments.push((variable, value));
        match parser.peek() {
            Token::Semicolon | Token::End => {}
            Token::Comma | Token::Name(_) | Token::Assign(_) => {
                return Err(parser.slip("separate assignments with `;`, and compare with `==`"));
            }
            _ => return Err(parser.stray("`;` or the end")),
        }
    }
}

/// How tightly an operator binds, loosest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Level {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Power,
}

impl Operator {
    pub(super) fn level(self) -> Level {
        match self {
            Self::Or => Level::Or,
            Self::And => Level::And,
            Self::Plus | Self::Minus => Level::Sum,
            Self::Times | Self::Over => Level::Product,
            Self::Power => Level::Power,
            _ => Level::Comparison,
        }
    }
}

struct Parser<'a> {
    tokens: Vec<(Token<'a>, Range<usize>)>,
    next: usize,
    depth: usize,
}

type Rule<P> = fn(&mut P) -> Parsed<Syntax>;

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.tokens[self.next].0
    }

    fn span(&self) -> Range<usize> {
        self.tokens[self.next].1.clone()
    }

    fn take(&mut self, token: Token) -> bool {
        let found = self.peek() == token;
        self.next += usize::from(found);
        found
    }

    fn slip(&self, message: impl Into<String>) -> Slip {
        Slip::new(&self.span(), message)
    }

    /// The slip for a token that cannot follow a value.
    fn stray(&self, expected: &str) -> Slip {
        let hint = match self.peek() {
            Token::Assign(None) => "; compare with `==`",
            Token::Comma => "; write decimals with a point",
            Token::Semicolon => "; separate values with commas, and write decimals with a point",
            Token::Name(_) | Token::Open => "; write a product with `*`, and numbers without units",
            _ => "",
        };
        self.slip(format!("expected {expected}{hint}"))
    }

    /// A node from `start` to the last token taken.
    fn node(&self, start: usize, form: Form) -> Syntax {
        Syntax { form, span: start..self.tokens[self.next - 1].1.end }
    }

    fn nested(&mut self, rule: Rule<Self>) -> Parsed<Syntax> {
        if self.depth > DEEPEST_NESTING {
            return Err(self.slip(format!(
                "expressions nest at most {DEEPEST_NESTING} deep; give a part a name in [parameters]"
            )));
        }
        self.depth += 1;
        let syntax = rule(self);
        self.depth -= 1;
        syntax
    }

    fn chain(&mut self, level: Level, operand: Rule<Self>) -> Parsed<Syntax> {
        let start = self.span().start;
        let first = operand(self)?;
        let mut rest = Vec::new();
        while let Token::Operator(operator) = self.peek()
            && operator.level() == level
        {
            self.next += 1;
            rest.push((operator, operand(self)?));
        }
        Ok(if rest.is_empty() { first } else { self.node(start, Form::Chain(first.into(), rest)) })
    }

    fn expression(&mut self) -> Parsed<Syntax> {
        self.nested(|all| all.chain(Level::Or, |part| part.chain(Level::And, Self::negation)))
    }

    fn negation(&mut self) -> Parsed<Syntax> {
        let start = self.span().start;
        if self.take(Token::Not) {
            let inner = self.nested(Self::negation)?;
            return Ok(self.node(start, Form::Not(inner.into())));
        }
        self.chain(Level::Comparison, |side| {
            side.chain(Level::Sum, |term| term.chain(Level::Product, Self::signed))
        })
    }

    fn signed(&mut self) -> Parsed<Syntax> {
        let start = self.span().start;
        if self.take(Token::Operator(Operator::Minus)) {
            let inner = self.nested(Self::signed)?;
            return Ok(self.node(start, Form::Negative(inner.into())));
        }
        self.take(Token::Operator(Operator::Plus));
        let base = self.value()?;
        if !self.take(Token::Operator(Operator::Power)) {
            return Ok(base);
        }
        let exponent = self.nested(Self::signed)?;
        Ok(self.node(start, Form::Chain(base.into(), vec![(Operator::Power, exponent)])))
    }

    fn value(&mut self) -> Parsed<Syntax> {
        let (token, span) = (self.peek(), self.span());
        let start = span.start;
        self.next += 1;
        let form = match token {
            Token::Number(value) => Form::Number(value),
            Token::Text(text) => Form::Text(text.into()),
            Token::Name(name) if self.take(Token::Open) => {
                let arguments = self.separated(Token::Close, "`,` or `)`", Self::argument)?;
                Form::Call(Word { text: name.into(), span }, arguments)
            }
            Token::Name(name) => Form::Name(name.into()),
            Token::OpenList => {
                Form::List(self.separated(Token::CloseList, "`,` or `]`", Self::expression)?)
            }
            Token::Open => {
                let inner = self.expression()?;
                return if self.take(Token::Close) { Ok(inner) } else { Err(self.stray("`)`")) };
            }
            Token::End => return Err(Slip::new(&span, "the text ends where a value should be")),
            _ => return Err(Slip::new(&span, "expected a number, a name or `(`")),
        };
        Ok(self.node(start, form))
    }

    fn separated<T>(
        &mut self,
        close: Token,
        expected: &str,
        item: fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.take(close) {
            items.push(item(self)?);
            if self.peek() != close && !self.take(Token::Comma) {
                return Err(self.stray(expected));
            }
        }
        Ok(items)
    }

    fn argument(&mut self) -> Parsed<Argument> {
        let name = match self.name_and_assign() {
            Some((name, Some(_))) => return Err(Slip::new(&name.span, "expected `name=value`")),
            named => named.map(|(name, _)| name),
        };
        Ok(Argument { name, value: self.expression()? })
    }

    fn name_and_assign(&mut self) -> Option<(Word, Option<Operator>)> {
        let [(Token::Name(name), span), (Token::Assign(operator), _), ..] =
            &self.tokens[self.next..]
        else {
            return None;
        };
        let found = (Word { text: name.to_string(), span: span.clone() }, *operator);
        self.next += 2;
        Some(found)
    }
}
