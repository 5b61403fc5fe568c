//! Matching what was typed to a family, and to one of its spellings.

use super::families::{COMMON_ALIASES, FAMILIES, Family, Shape, Spelling};
use crate::case::expression::{Argument, Parsed, Slip, Syntax};
use crate::wording::{nearest, same_word, unknown};

impl Family {
    pub(super) fn named(name: &str) -> Result<&'static Self, String> {
        let known = |family: &&Self| family.names.iter().any(|known| same_word(known, name));
        FAMILIES.iter().find(known).ok_or_else(|| match name.to_lowercase().as_str() {
            "normal" | "gaussian" | "norm" => {
                "a delay cannot be negative; use truncated_normal(mu=.., sigma=..)".into()
            }
            "poisson" => "the gaps of a Poisson stream are exponential(rate=..)".into(),
            _ => unknown("law", name, FAMILIES.iter().map(|family| family.names[0])),
        })
    }

    pub(super) fn name(&self) -> &'static str {
        self.names[0]
    }

    /// Every spelling, with `values` filled in where there are just enough of them.
    pub(super) fn usage(&self, values: &[&str]) -> String {
        let spell = |spelling: &Spelling| {
            let fits = spelling.keys().count() == values.len();
            let pair = |(k, (key, shape))| match shape {
                _ if fits => format!("{key}={}", values[k]),
                Shape::Number | Shape::Law => format!("{key}=.."),
                Shape::List | Shape::Laws => format!("{key}=[..]"),
                Shape::Matrix => format!("{key}=[[..], ..]"),
            };
            let pairs: Vec<String> = spelling.keys().enumerate().map(pair).collect();
            format!("{}({})", self.name(), pairs.join(", "))
        };
        let from_file =
            (self.name() == "empirical").then(|| "empirical(file='..', column='..')".into());
        from_file
            .into_iter()
            .chain(self.spellings.iter().map(spell))
            .collect::<Vec<_>>()
            .join(" or ")
    }

    fn keys(&self) -> impl Iterator<Item = &'static str> {
        self.spellings.iter().flat_map(Spelling::keys).map(|(key, _)| key)
    }

    fn key(&self, typed: &str) -> Result<&'static str, String> {
        let unalias = |word: &str, aliases: &[(&str, &str)]| {
            let found = aliases.iter().find(|(alias, _)| same_word(alias, word));
            found.map_or(word, |(_, key)| key).to_string()
        };
        let word = unalias(&unalias(typed, COMMON_ALIASES), self.aliases);
        self.keys().find(|key| same_word(key, &word)).ok_or_else(|| {
            let help = match nearest(typed, self.keys()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("write {}", self.usage(&[])),
            };
            format!("{} has no parameter `{typed}`; {help}", self.name())
        })
    }

    /// The spelling that `arguments` use, and their values in the order of its keys.
    pub(super) fn spelling<'a>(
        &self,
        call: &Syntax,
        arguments: &'a [Argument],
        text: &str,
    ) -> Parsed<(&'static Spelling, Vec<&'a Syntax>)> {
        let mut given: Vec<(&str, &Syntax)> = Vec::new();
        for (k, argument) in arguments.iter().enumerate() {
            let key = match &argument.name {
                Some(name) => self.key(&name.text).map_err(|said| Slip::new(&name.span, said))?,
                None => self.bare_key(k, arguments, text)?,
            };
            if given.iter().any(|&(earlier, _)| earlier == key) {
                return Err(Slip::new(&argument.value.span, format!("{key} is given twice")));
            }
            given.push((key, &argument.value));
        }
        let value_of = |(key, _)| given.iter().find(|(name, _)| *name == key).map(|pair| pair.1);
        let matched = self.spellings.iter().find_map(|spelling| {
            let values: Vec<&Syntax> = spelling.keys().map(value_of).collect::<Option<_>>()?;
            (values.len() == given.len()).then_some((spelling, values))
        });
        matched.ok_or_else(|| {
            Slip::new(&call.span, format!("these parameters do not fit; write {}", self.usage(&[])))
        })
    }

    fn bare_key(&self, k: usize, arguments: &[Argument], text: &str) -> Parsed<&'static str> {
        let all_bare = |arguments: &[Argument]| arguments.iter().all(|one| one.name.is_none());
        if let Some(key) = self.keys().take(self.bare).nth(k).filter(|_| all_bare(&arguments[..k]))
        {
            return Ok(key);
        }
        let typed = |argument: &Argument| &text[argument.value.span.clone()];
        let span = &arguments[k].value.span;
        let ends_in_digit = |text: &str| text.ends_with(|c: char| c.is_ascii_digit());
        let decimal_comma = text[..span.start].strip_suffix(',').is_some_and(ends_in_digit);
        let values: Vec<&str> =
            arguments.iter().filter(|_| all_bare(arguments)).map(typed).collect();
        let message = if decimal_comma {
            format!("write decimals with a point, and name each value: {}", self.usage(&[]))
        } else {
            format!("say what each value is: write {}", self.usage(&values))
        };
        Err(Slip::new(span, message))
    }
}
