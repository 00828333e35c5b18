//! From bytes to text whose lines end in `\n`.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::Result;

pub fn decode<'a>(bytes: &'a [u8], label: Option<&str>) -> Result<Cow<'a, str>> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err("it is UTF-32; save it as UTF-8".into());
    }
    let (encoding, mark) =
        match (Encoding::for_bom(bytes), label.or_else(|| declared(bytes)), bytes) {
            (Some(marked), ..) => marked,
            (_, Some(label), _) => (
                Encoding::for_label(label.as_bytes())
                    .ok_or_else(|| format!("the encoding {label:?} is not known"))?,
                0,
            ),
            (.., [1..=255, 0, 1..=255, 0, ..]) => (UTF_16LE, 0),
            (.., [0, 1..=255, 0, 1..=255, ..]) => (UTF_16BE, 0),
            _ => (UTF_8, 0),
        };
    let bytes = &bytes[mark..];
    let text =
        encoding.decode_without_bom_handling_and_without_replacement(bytes).ok_or_else(|| {
            let mut sound = String::with_capacity(3 * bytes.len());
            let _: (DecoderResult, _) = encoding
                .new_decoder_without_bom_handling()
                .decode_to_string_without_replacement(bytes, &mut sound, true);
            format!(
                "line {}: it is not valid {}; name its encoding, as in --encoding windows-1252",
                line_at(&sound, sound.len()),
                encoding.name()
            )
        })?;
    // Some programs end a file with NULs or a Ctrl-Z, and joined files have marks inside.
    let is_clean =
        !text.contains('\r') && !text.ends_with(['\0', '\x1a']) && !text.contains('\u{feff}');
    Ok(if is_clean {
        text
    } else {
        text.trim_end_matches(['\0', '\x1a'])
            .replace("\r\n", "\n")
            .replace('\r', "\n")
            .replace('\u{feff}', "")
            .into()
    })
}

/// In an XML declaration. One that says UTF-16 and can be read as ASCII is wrong.
fn declared(bytes: &[u8]) -> Option<&str> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let label =
        str::from_utf8(declaration).ok()?.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    (!label.to_lowercase().starts_with("utf-16")).then_some(label)
}

pub fn line_at(text: &str, offset: usize) -> usize {
    1 + text.as_bytes()[..offset.min(text.len())].iter().filter(|&&byte| byte == b'\n').count()
}

/// Numbers the lines at offsets that only rise.
pub struct Lines<'a> {
    text: &'a str,
    offset: usize,
    line: usize,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, offset: 0, line: 1 }
    }

    /// Of the first character from `offset` on that is not a space.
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

/// For a message.
pub fn quoted(text: &str) -> String {
    format!("{:?}", text.chars().take(60).collect::<String>())
}
