//! Text as the words that a filter can find in it. Stored indexes depend on these rules.

/// In lower case, as far as it is UTF-8.
pub fn folded(text: &[u8]) -> Vec<u8> {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let mut bytes = Vec::with_capacity(text.len());
    for chunk in text.utf8_chunks() {
        bytes.extend(String::from_iter(chunk.valid().chars().flat_map(char::to_lowercase)).bytes());
        bytes.extend(chunk.invalid());
    }
    bytes
}

pub(super) fn separates(byte: u8) -> bool {
    byte.is_ascii() && !byte.is_ascii_alphanumeric() && byte != b'_'
}

/// Gives `visit` each word, folded. Punctuation and blanks end a word unless escaped. LangChain
/// escapes the quotes and colons of JSON, so what lies between escaped quotes is a word too.
pub fn for_words(text: &[u8], mut visit: impl FnMut(&[u8])) {
    let (mut bytes, mut word) = (folded(text).into_iter().chain([b' '; 2]), Vec::new());
    while let Some(byte) = bytes.next() {
        if byte == b'\\' {
            word.extend(bytes.next());
        } else if !separates(byte) {
            word.push(byte);
        } else if !word.is_empty() {
            visit(&word);
            if word.contains(&b'"') {
                let parts = word.split(|&byte| byte == b'"');
                let parts = parts.map(|part| part.strip_prefix(b":").unwrap_or(part));
                parts.filter(|part| !part.is_empty()).for_each(&mut visit);
            }
            word.clear();
        }
    }
}
