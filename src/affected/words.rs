//! What one logical line names, and what it stores into, read from its words alone.

use std::sync::LazyLock;

use regex::Regex;

static WORD: LazyLock<Regex> = LazyLock::new(|| {
    let text = r#""""(?s:\\.|.)*?"""|'''(?s:\\.|.)*?'''|"(?s:\\.|[^"\n])*"|'(?s:\\.|[^'\n])*'"#;
    let symbol = r"[-+*/%&|^@<>]{1,2}=|[=!:]=|[^\s\\]";
    Regex::new(&format!(r"#[^\n]*|(?i:[bfrtu]{{0,2}})(?:{text})|\w+|{symbol}"))
        .expect("the pattern is valid")
});

const COMPOUND: &str = "if elif else for while try except finally with def class async";
const KEYWORDS: &str = "if elif else for while try except finally with def class async and or \
    not in is as return yield await raise assert del lambda import from global nonlocal pass \
    break continue None True False";
const MUTATORS: &str = "append appendleft extend extendleft insert add update setdefault set put \
    put_nowait push register store remember set_many get_or_set __setitem__";

/// Whether a word is in a list that is separated by spaces.
pub fn is_among(word: &str, list: &str) -> bool {
    list.contains(word) && list.split_ascii_whitespace().any(|it| it == word)
}

fn is_name(word: &str) -> bool {
    word.starts_with(|it: char| it.is_alphabetic() || it == '_') && !word.ends_with(['"', '\''])
}

/// The content of a string that could be a name, dotted or not.
fn quoted_name(word: &str) -> Option<&str> {
    let content = word.strip_suffix(['"', '\''])?.split_once(['"', '\''])?.1;
    let is_plain = content.chars().all(|it| it.is_alphanumeric() || "_.:".contains(it));
    Some(content).filter(|it| is_plain && !it.is_empty())
}

pub struct Mention {
    pub name: String,
    pub role: Role,
    pub is_called: bool,
}

#[derive(PartialEq, Clone, Copy)]
pub enum Role {
    Variable,
    /// After `self.`
    OwnAttribute,
    /// After any other dot, or in a string.
    Attribute,
}

/// `self.cache[key]` has the root `self` and the attribute `cache`, and goes inside.
#[derive(Clone, Default)]
pub struct Place {
    pub root: String,
    pub is_call: bool,
    /// `*` stands for a computed one.
    pub attributes: Vec<String>,
    pub is_inside: bool,
    /// It is what some method gave, and so taken to be new.
    pub is_fresh: bool,
}

pub struct Store {
    pub place: Place,
    /// Whether it builds on what was there, as `+=` and `setdefault` do.
    pub is_update: bool,
    /// It goes to one end of a sequence, so no key will find it.
    pub is_appended: bool,
    /// The value, if it is only a name with attributes, subscripts and calls.
    pub source: Option<Place>,
}

#[derive(Default)]
pub struct Words {
    pub first: String,
    /// Without the names that it merely stores into.
    pub mentions: Vec<Mention>,
    pub stores: Vec<Store>,
    /// Variables that it binds other than by `=`: parameters, loop variables and imports.
    pub bound: Vec<String>,
    /// Parameters whose default is a container, which all calls share.
    pub shared_defaults: Vec<String>,
    /// Pairs of a name and what `import ... as` or `import` takes it from.
    pub imports: Vec<(String, Vec<String>)>,
    /// It calls what a subscript or another call gave.
    pub calls_a_value: bool,
    pub has_condition: bool,
    pub has_lambda: bool,
    pub gives_a_value: bool,
    /// Its value is a container with nothing in it.
    pub is_empty_container: bool,
}

impl Words {
    pub fn of(line: &str) -> Self {
        Self::of_words(split(line))
    }

    /// Without a body that stands on the same line.
    pub fn of_header(line: &str) -> Self {
        let mut words = split(line);
        words.truncate(statements(&words)[0].end);
        Self::of_words(words)
    }

    fn of_words(words: Vec<&str>) -> Self {
        let mut found =
            Self { first: words.first().copied().unwrap_or_default().into(), ..Self::default() };
        let mut targets = Vec::new();
        for range in statements(&words) {
            let start = range.start;
            targets.extend(found.add_statement(&words[range]).into_iter().map(|it| start + it));
        }
        for (at, &word) in words.iter().enumerate() {
            let word_at =
                |it: Option<usize>| it.and_then(|it| words.get(it)).copied().unwrap_or_default();
            let (before, after) = (word_at(at.checked_sub(1)), word_at(Some(at + 1)));
            found.has_condition |= matches!(word, "if" | "elif" | "or" | "try" | "setdefault");
            found.gives_a_value |=
                matches!(word, "return" | "yield") && !matches!(after, "" | "None");
            found.has_lambda |= word == "lambda" && before == "=";
            found.calls_a_value |= matches!(word, ")" | "]") && after == "(";
            if let Some(content) = quoted_name(word) {
                let part = |name: &str| Mention {
                    name: name.into(),
                    role: Role::Attribute,
                    is_called: false,
                };
                found.mentions.extend(content.split(['.', ':']).map(part));
            } else if is_name(word) && !is_among(word, KEYWORDS) && !targets.contains(&at) {
                let is_keyword_argument = after == "=" && matches!(before, "(" | ",");
                let role = match (word_at(at.checked_sub(2)), before) {
                    ("self", ".") => Role::OwnAttribute,
                    (_, ".") => Role::Attribute,
                    _ => Role::Variable,
                };
                if !is_keyword_argument && !matches!(before, "def" | "class") {
                    found.mentions.push(Mention {
                        name: word.into(),
                        role,
                        is_called: after == "(",
                    });
                }
                if role == Role::Variable {
                    found.add_mutation(&words[at..]);
                    found.bound.extend((before == "as" || after == ":=").then(|| word.into()));
                }
            } else if word == "for" {
                let names =
                    words[at + 1..].iter().take_while(|it| **it != "in").filter(|it| is_name(it));
                found.bound.extend(names.map(|it| it.to_string()));
            }
        }
        found
    }

    /// Returns the places of the words that are only stored into.
    fn add_statement(&mut self, words: &[&str]) -> Vec<usize> {
        match words {
            ["def", ..] | ["async", "def", ..] => self.add_parameters(words),
            ["import" | "from", ..] => self.add_imports(words),
            [first, ..] if !is_among(first, KEYWORDS) => return self.add_assignment(words),
            _ => {}
        }
        Vec::new()
    }

    fn add_assignment(&mut self, words: &[&str]) -> Vec<usize> {
        let is_assigning =
            |it: &str| it.ends_with('=') && !matches!(it, "==" | "!=" | "<=" | ">=" | ":=");
        let outer = outermost(words).take_while(|&at| words[at] != "lambda");
        let signs: Vec<_> = outer.filter(|&at| is_assigning(words[at])).collect();
        let Some(&last) = signs.last() else { return Vec::new() };
        let value = &words[last + 1..];
        let source = chain(value).filter(|it| it.1 == value.len()).map(|it| it.0);
        self.is_empty_container = is_container(value)
            && value.iter().filter(|it| is_name(it)).count() < 4
            && !matches!(value, ["{" | "[", _, _, ..]);
        let (mut at, mut targets, is_update) = (0, Vec::new(), words[last] != "=");
        while at < last && words[at] != ":" {
            let Some((place, length)) = chain(&words[at..last]) else {
                at += 1;
                continue;
            };
            let name = (at..at + length)
                .rev()
                .find(|&it| place.attributes.last().unwrap_or(&place.root) == words[it]);
            targets.extend(name.filter(|_| !is_update));
            self.stores.push(Store {
                place,
                is_update,
                is_appended: false,
                source: source.clone(),
            });
            at += length;
        }
        targets
    }

    /// `a.b.append(x)`, `setattr(a, "b", x)` and `object.__setattr__(a, "b", x)`.
    fn add_mutation(&mut self, words: &[&str]) {
        let is_setter = |it: &&str| matches!(*it, "setattr" | "__setattr__");
        if let Some(at) = words.iter().take(3).position(is_setter)
            && let Some((mut place, length)) = words.get(at + 2..).and_then(chain)
        {
            let name = words.get(at + 3 + length).and_then(|it| quoted_name(it));
            place.attributes.push(name.unwrap_or("*").into());
            self.stores.push(Store { place, is_update: false, is_appended: false, source: None });
            return;
        }
        let Some((_, length)) = chain(words) else { return };
        let words = &words[..length];
        for at in outermost(words).filter(|&at| at > 1 && words[at - 1] == ".") {
            if is_among(words[at], MUTATORS)
                && words.get(at + 1) == Some(&"(")
                && let Some((mut place, _)) = chain(&words[..at - 1])
            {
                place.is_inside = true;
                let arguments =
                    &words[at + 2..(at + 1 + bracketed(&words[at + 1..]) - 1).max(at + 2)];
                let start = outermost(arguments).filter(|&it| arguments[it] == ",").last();
                let value = &arguments[start.map_or(0, |it| it + 1)..];
                let source = chain(value).filter(|it| it.1 == value.len()).map(|it| it.0);
                self.stores.push(Store {
                    place,
                    is_update: words[at] == "setdefault",
                    is_appended: is_among(words[at], "append appendleft extend insert"),
                    source,
                });
            }
        }
    }

    fn add_parameters(&mut self, words: &[&str]) {
        let Some(open) = outermost(words).find(|&at| words[at] == "(") else { return };
        let inside = &words[open + 1..(open + bracketed(&words[open..]) - 1).max(open + 1)];
        let mut start = 0;
        for end in outermost(inside).filter(|&at| inside[at] == ",").chain([inside.len()]) {
            let parameter = &inside[start..end];
            if let Some(name) = parameter.iter().find(|it| is_name(it)) {
                let default =
                    parameter.iter().position(|it| *it == "=").map(|at| &parameter[at + 1..]);
                self.shared_defaults
                    .extend(default.is_some_and(is_container).then(|| name.to_string()));
                self.bound.push(name.to_string());
            }
            start = end + 1;
        }
    }

    fn add_imports(&mut self, words: &[&str]) {
        let keyword = words.iter().position(|it| *it == "import").unwrap_or(0);
        let names = |words: &[&str]| -> Vec<String> {
            words.iter().filter(|it| is_name(it) || **it == "*").map(|it| it.to_string()).collect()
        };
        let mut package = names(words.get(1..keyword).unwrap_or_default());
        // A relative import is always the project's own.
        if words.get(1) == Some(&".") {
            package.insert(0, ".".into());
        }
        for item in words[keyword + 1..].split(|it| *it == ",") {
            let (path, alias) =
                item.split_at(item.iter().position(|it| *it == "as").unwrap_or(item.len()));
            let path = names(path);
            if let Some(name) = names(alias).get(1).or(path.first()) {
                self.imports.push((name.clone(), [&package[..], &path].concat()));
            }
        }
    }
}

fn is_container(value: &[&str]) -> bool {
    let called = value.iter().take_while(|it| **it != "(").last().copied().unwrap_or_default();
    let is_made = value.contains(&"(")
        && (matches!(called, "list" | "set" | "deque" | "Counter")
            || called.to_lowercase().contains("dict"));
    is_made || matches!(value.first(), Some(&"{" | &"["))
}

/// Comments are left out. The names in an f-string's fields follow it.
fn split(line: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for word in WORD.find_iter(line).map(|it| it.as_str()).filter(|it| !it.starts_with('#')) {
        words.push(word);
        let prefix = word.split_once(['"', '\'']).map_or("", |it| it.0);
        if prefix.contains(['f', 'F', 't', 'T']) {
            for field in word.split('{').skip(1) {
                for inner in WORD.find_iter(field.split('}').next().unwrap_or_default()) {
                    match inner.as_str() {
                        "(" => words.extend(["(", ")"]),
                        inner if is_name(inner) || inner == "." => words.push(inner),
                        _ => words.push("+"),
                    }
                }
            }
        }
    }
    words
}

/// The places of the words that no bracket encloses.
fn outermost<'a>(words: &'a [&str]) -> impl Iterator<Item = usize> + 'a {
    let after = |&at: &usize| Some(at + bracketed(words.get(at..)?));
    std::iter::successors(Some(0), after).take_while(|&at| at < words.len())
}

/// How many words the bracket at the start spans; 1 for any other word.
fn bracketed(words: &[&str]) -> usize {
    let mut depth = 0;
    for (at, word) in words.iter().enumerate() {
        depth += i32::from(matches!(*word, "(" | "[" | "{"))
            - i32::from(matches!(*word, ")" | "]" | "}"));
        if depth <= 0 {
            return at + 1;
        }
    }
    words.len().max(1)
}

/// `if a: b; c` has three.
fn statements(words: &[&str]) -> Vec<std::ops::Range<usize>> {
    let (mut found, mut start) = (Vec::new(), 0);
    for at in outermost(words) {
        if words[at] == ";" || (words[at] == ":" && is_among(words[start], COMPOUND)) {
            found.push(start..at);
            start = at + 1;
        }
    }
    found.push(start..words.len());
    found
}

/// The name at the start with all its attributes, subscripts and calls, and how many words they are.
fn chain(words: &[&str]) -> Option<(Place, usize)> {
    let root = words.first().filter(|it| is_name(it) && !is_among(it, KEYWORDS))?;
    let (mut place, mut at) = (Place { root: root.to_string(), ..Place::default() }, 1);
    loop {
        match words[at..] {
            [".", "__class__", ..] if place.root == "self" => place.root = "cls".into(),
            [".", "__dict__", "[", key, ..] | [".", "__dict__", ".", _, "(", key, ..] => {
                place.attributes.push(quoted_name(key).unwrap_or("*").into());
            }
            [".", "__dict__", ..] => place.attributes.push("*".into()),
            [".", name, ..] if !place.is_inside => place.attributes.push(name.into()),
            [".", _, ..] => {}
            ["(", inner, ..] if at == 1 => match *root {
                "type" if inner == "self" => place.root = "cls".into(),
                "vars" | "globals" => {
                    place.root = if inner == ")" { "globals".into() } else { inner.into() };
                    place.attributes.push("*".into());
                }
                _ => place.is_call = true,
            },
            ["(", ..] if !place.is_inside => {
                let method = place.attributes.pop().unwrap_or_default();
                place.is_fresh = !is_among(&method, "get setdefault") && !method.contains("cache");
                place.is_inside = true;
            }
            ["(" | "[", ..] => place.is_inside = true,
            _ => return Some((place, at)),
        }
        at += if words[at] == "." { 2 } else { bracketed(&words[at..]) };
    }
}
