//! Text in which brackets and quotes hold their content together, as in `(0, 1)` or `{'a': 1}`.

/// Follows the nesting of a text, a byte at a time.
#[derive(Default)]
struct Nesting {
    depth: usize,
    quote: Option<u8>,
    escaped: bool,
    after_word: bool,
}

impl Nesting {
    /// Whether the text is outside all brackets and quotes after this byte.
    fn step(&mut self, byte: u8) -> bool {
        match (self.quote, byte) {
            (Some(_), _) if self.escaped => self.escaped = false,
            (Some(_), b'\\') => self.escaped = true,
            (Some(quote), _) if quote == byte => self.quote = None,
            // After a letter, it is an apostrophe or a prime.
            (None, b'"' | b'\'') if !self.after_word => self.quote = Some(byte),
            (None, b'(' | b'[' | b'{') => self.depth += 1,
            (None, b')' | b']' | b'}') => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        self.after_word = byte.is_ascii_alphanumeric() || !byte.is_ascii();
        self.depth == 0 && self.quote.is_none()
    }
}

pub(super) fn opens(text: &str) -> bool {
    matches!(text.as_bytes().first(), Some(b'(' | b'[' | b'{'))
}

/// The length of the brackets that open `text`, if they close before the byte `stop`.
pub(super) fn group_length(text: &str, stop: u8) -> Option<usize> {
    let mut nesting = Nesting::default();
    let mut bytes = text.bytes().take_while(|&byte| opens(text) && byte != stop);
    bytes.position(|byte| nesting.step(byte)).map(|end| end + 1)
}

/// The first byte outside brackets and quotes that passes `test`, which sees the text from there.
pub(super) fn find_outside(text: &str, test: impl Fn(&[u8]) -> bool) -> Option<usize> {
    let (mut nesting, bytes) = (Nesting::default(), text.as_bytes());
    (0..bytes.len()).find(|&index| nesting.step(bytes[index]) && test(&bytes[index..]))
}

/// The pieces between the ASCII separators outside brackets and quotes: trimmed, and none empty.
pub(super) fn pieces(text: &str, separates: impl Fn(u8) -> bool) -> impl Iterator<Item = &str> {
    let mut rest = Some(text);
    let all = std::iter::from_fn(move || {
        let text = rest.take()?;
        let end = find_outside(text, |ahead| separates(ahead[0]));
        rest = end.map(|end| &text[end + 1..]);
        Some(text[..end.unwrap_or(text.len())].trim())
    });
    all.filter(|piece| !piece.is_empty())
}

/// The content of a text that is one pair of brackets.
pub(super) fn inside(text: &str) -> Option<&str> {
    (group_length(text, 0) == Some(text.len())).then(|| &text[1..text.len() - 1])
}

pub(super) fn unquoted(text: &str) -> &str {
    let within = |mark| text.strip_prefix(mark)?.strip_suffix(mark);
    within('"').or_else(|| within('\'')).unwrap_or(text)
}

/// The keys and values of a Python dictionary, without their quotes.
pub(super) fn attributes(dictionary: &str) -> impl Iterator<Item = (&str, &str)> {
    let content = group_length(dictionary, 0).map_or("", |length| &dictionary[1..length - 1]);
    pieces(content, |byte| byte == b',').filter_map(|pair| {
        let colon = find_outside(pair, |ahead| ahead[0] == b':')?;
        let value = pair[colon + 1..].trim();
        // NumPy's scalars print as `np.float64(0.5)`.
        let scalar = value.strip_prefix("np.").and_then(|call| inside(&call[call.find('(')?..]));
        Some((unquoted(pair[..colon].trim()), unquoted(scalar.unwrap_or(value))))
    })
}

/// Whether a bracket at either end of `name` has no partner.
pub(super) fn is_unbalanced(name: &str) -> bool {
    let count = |marks: [char; 3]| name.matches(marks).count();
    (opens(name) || name.ends_with([')', ']', '}']))
        && count(['(', '[', '{']) != count([')', ']', '}'])
}
