//! Decodes bytes into text whose lines end in `\n`, and finds line numbers for error messages.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::Result;

/// The encoding is that of a byte-order mark, or else `label`, or else that of an XML declaration.
/// With none of those it is UTF-8, unless the zero bytes show UTF-16. Invalid text is an error.
pub fn decode<'a>(bytes: &'a [u8], label: Option<&str>) -> Result<Cow<'a, str>> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err("it is UTF-32; save it as UTF-8".into());
    }
    let (encoding, mark_len) = match Encoding::for_bom(bytes) {
        Some(marked) => marked,
        None => (unmarked_encoding(bytes, label)?, 0),
    };
    let bytes = &bytes[mark_len..];
    let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(bytes) else {
        // Decode again, up to the first error, to find its line.
        let mut valid = String::with_capacity(3 * bytes.len());
        let mut decoder = encoding.new_decoder_without_bom_handling();
        let _: (DecoderResult, _) =
            decoder.decode_to_string_without_replacement(bytes, &mut valid, true);
        return Err(format!(
            "line {}: it is not valid {}; name its encoding, as in --encoding windows-1252",
            line_at(&valid, valid.len()),
            encoding.name()
        ));
    };
    // Some programs end a file with NULs or a Ctrl-Z, and joined files have marks inside.
    let is_clean =
        !text.contains('\r') && !text.ends_with(['\0', '\x1a']) && !text.contains('\u{feff}');
    if is_clean {
        return Ok(text);
    }
    let text = text.trim_end_matches(['\0', '\x1a']);
    Ok(text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{feff}', "").into())
}

fn unmarked_encoding(bytes: &[u8], label: Option<&str>) -> Result<&'static Encoding> {
    if let Some(label) = label.or_else(|| xml_encoding(bytes)) {
        let known = Encoding::for_label(label.as_bytes());
        return known.ok_or_else(|| format!("the encoding {label:?} is not known"));
    }
    Ok(match bytes {
        [1..=255, 0, 1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, 1..=255, ..] => UTF_16BE,
        _ => UTF_8,
    })
}

/// The encoding that an XML declaration names. UTF-16 is ignored: a declaration that can be read as
/// ASCII is not in it.
fn xml_encoding(bytes: &[u8]) -> Option<&str> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, after_name) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    let label = after_name.split(['"', '\'']).nth(1)?;
    (!label.to_lowercase().starts_with("utf-16")).then_some(label)
}

/// The line of a byte offset, from 1. For many offsets, use [`Lines`].
pub fn line_at(text: &str, offset: usize) -> usize {
    1 + text.as_bytes()[..offset.min(text.len())].iter().filter(|&&byte| byte == b'\n').count()
}

/// Finds the lines of ascending offsets, in one pass over the text.
pub struct Lines<'a> {
    text: &'a str,
    offset: usize,
    line: usize,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, offset: 0, line: 1 }
    }

    /// The line of the first character from `offset` on that is not a space.
    pub fn at(&mut self, offset: usize) -> usize {
        let bytes = self.text.as_bytes();
        let start = offset.clamp(self.offset, bytes.len());
        let end =
            start + bytes[start..].iter().take_while(|byte| byte.is_ascii_whitespace()).count();
        self.line += bytes[self.offset..end].iter().filter(|&&byte| byte == b'\n').count();
        self.offset = end;
        self.line
    }
}

/// The start of `text`, escaped and in quotes, for an error message.
pub fn quoted(text: &str) -> String {
    format!("{:?}", text.chars().take(60).collect::<String>())
}
