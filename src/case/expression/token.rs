//! The words of an expression.

use std::ops::Range;

use super::{Parsed, Slip};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::case) enum Operator {
    Or,
    And,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Plus,
    Minus,
    Times,
    Over,
    Power,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Token<'a> {
    Number(f64),
    Name(&'a str),
    Text(&'a str),
    Operator(Operator),
    Not,
    /// `=`, or with an operator `+=` or `-=`.
    Assign(Option<Operator>),
    Open,
    Close,
    OpenList,
    CloseList,
    Comma,
    Semicolon,
    End,
}

/// A symbol stands before any that it begins with.
const SYMBOLS: &[(&[&str], Token)] = &[
    (&["||"], Token::Operator(Operator::Or)),
    (&["&&"], Token::Operator(Operator::And)),
    (&["=="], Token::Operator(Operator::Equal)),
    (&["!=", "<>", "≠"], Token::Operator(Operator::Unequal)),
    (&["<=", "≤"], Token::Operator(Operator::AtMost)),
    (&[">=", "≥"], Token::Operator(Operator::AtLeast)),
    (&["^", "**"], Token::Operator(Operator::Power)),
    (&["+="], Token::Assign(Some(Operator::Plus))),
    (&["-="], Token::Assign(Some(Operator::Minus))),
    (&["<"], Token::Operator(Operator::Less)),
    (&[">"], Token::Operator(Operator::Greater)),
    (&["+"], Token::Operator(Operator::Plus)),
    (&["-", "−", "–"], Token::Operator(Operator::Minus)),
    (&["*", "×", "·"], Token::Operator(Operator::Times)),
    (&["/", "÷"], Token::Operator(Operator::Over)),
    (&["!"], Token::Not),
    (&["="], Token::Assign(None)),
    (&["(", "（"], Token::Open),
    (&[")", "）"], Token::Close),
    (&["["], Token::OpenList),
    (&["]"], Token::CloseList),
    (&[",", "，"], Token::Comma),
    (&[";", "；"], Token::Semicolon),
];

const QUOTES: [&str; 4] = ["'", "\"", "‘’‚", "“”„"];

/// The tokens of `text`, of which the last is `End`.
pub(super) fn tokens(text: &str) -> Parsed<Vec<(Token<'_>, Range<usize>)>> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let slip = |message| Slip::new(&(start..start + first.len_utf8()), message);
        let (token, length) = next_token(rest, first).map_err(slip)?;
        tokens.push((token, start..start + length));
        rest = rest[length..].trim_start();
    }
    tokens.push((Token::End, text.len()..text.len()));
    Ok(tokens)
}

fn next_token(rest: &str, first: char) -> Result<(Token<'_>, usize), String> {
    if first.is_ascii_digit() || first == '.' {
        let digits = &rest[..number_length(rest)];
        return match digits.parse::<f64>() {
            Ok(value) if value.is_finite() => Ok((Token::Number(value), digits.len())),
            Ok(_) => Err("this number is too large".into()),
            Err(_) if digits == "." => Err("a point has no meaning here".into()),
            Err(_) => Err("this is not a number".into()),
        };
    }
    if first.is_alphabetic() || first == '_' {
        let length = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
        let token = match rest[..length].to_ascii_lowercase().as_str() {
            "and" => Token::Operator(Operator::And),
            "or" => Token::Operator(Operator::Or),
            "not" => Token::Not,
            _ => Token::Name(&rest[..length]),
        };
        return Ok((token, length));
    }
    if let Some(quotes) = QUOTES.iter().find(|quotes| quotes.contains(first)) {
        let inside = &rest[first.len_utf8()..];
        let closing = inside.char_indices().find(|&(_, c)| quotes.contains(c));
        let (end, last) = closing.ok_or("this quote is never closed")?;
        return Ok((Token::Text(&inside[..end]), first.len_utf8() + end + last.len_utf8()));
    }
    let symbol = SYMBOLS.iter().find_map(|&(spellings, token)| {
        let found = spellings.iter().find(|&&symbol| rest.starts_with(symbol));
        found.map(|symbol| (token, symbol.len()))
    });
    symbol.ok_or_else(|| match first {
        '%' => "`%` has no meaning here; write 0.05 for 5%, or mod(a, b) for a remainder".into(),
        _ => format!("{first:?} has no meaning in an expression"),
    })
}

fn number_length(text: &str) -> usize {
    let run = |text: &str, also: char| {
        text.find(|c: char| !c.is_ascii_digit() && c != also).unwrap_or(text.len())
    };
    let mantissa = run(text, '.');
    let Some(exponent) = text[mantissa..].strip_prefix(['e', 'E']) else { return mantissa };
    let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    match run(digits, '0') {
        0 => mantissa,
        count => text.len() - digits.len() + count,
    }
}
