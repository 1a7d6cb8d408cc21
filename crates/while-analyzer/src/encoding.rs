//! Files as they are saved. Decoding and then encoding gives the same bytes back.

use anyhow::{Result, anyhow, ensure};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8 { has_mark: bool },
    Utf16 { is_big_endian: bool },
    Latin1,
}

const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";

/// In a UTF-8 file with some Latin-1 pasted in, each stray byte stands as a private-use character from here on.
const STRAY_BYTES: u32 = 0x10_FF00;

pub fn decode(bytes: Vec<u8>) -> Result<(String, Encoding)> {
    if let [first @ 0xFE, 0xFF, rest @ ..] | [first @ 0xFF, 0xFE, rest @ ..] = &bytes[..] {
        let is_big_endian = *first == 0xFE;
        let (units, odd) = rest.as_chunks();
        let units: Vec<u16> = units
            .iter()
            .map(|&unit| if is_big_endian { u16::from_be_bytes(unit) } else { u16::from_le_bytes(unit) })
            .collect();
        let text = String::from_utf16(&units).ok().filter(|text| odd.is_empty() && !text.contains('\0'));
        return Ok((
            text.ok_or_else(|| anyhow!("it starts like UTF-16 but is not; save it as UTF-8"))?,
            Encoding::Utf16 { is_big_endian },
        ));
    }
    ensure!(
        !bytes.contains(&0),
        "it has NUL bytes, so it is binary, or UTF-16 without a byte-order mark; save it as UTF-8"
    );
    let has_mark = bytes.starts_with(UTF8_MARK);
    let chunks = || bytes[if has_mark { UTF8_MARK.len() } else { 0 }..].utf8_chunks();
    if !has_mark && chunks().any(|chunk| !chunk.invalid().is_empty()) && chunks().all(|chunk| chunk.valid().is_ascii())
    {
        return Ok((bytes.iter().copied().map(char::from).collect(), Encoding::Latin1));
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in chunks() {
        ensure!(
            chunk.valid().is_ascii() || chunk.valid().chars().all(|c| stray_byte(c).is_none()),
            "it uses the private-use characters from U+10FF80 on"
        );
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().filter_map(|&byte| char::from_u32(STRAY_BYTES + u32::from(byte))));
    }
    Ok((text, Encoding::Utf8 { has_mark }))
}

fn stray_byte(c: char) -> Option<u8> {
    u32::from(c).checked_sub(STRAY_BYTES).map(|byte| byte as u8).filter(|byte| !byte.is_ascii())
}

impl Encoding {
    pub fn encode(self, text: &str) -> Result<Vec<u8>> {
        match self {
            Encoding::Latin1 => {
                text.chars().map(|c| u8::try_from(c).map_err(|_| anyhow!("Latin-1 has no `{c}`"))).collect()
            }
            Encoding::Utf16 { is_big_endian } => Ok([0xFEFF]
                .into_iter()
                .chain(text.encode_utf16())
                .flat_map(|unit: u16| if is_big_endian { unit.to_be_bytes() } else { unit.to_le_bytes() })
                .collect()),
            Encoding::Utf8 { has_mark } => {
                let mut bytes = if has_mark { UTF8_MARK.to_vec() } else { Vec::new() };
                for c in text.chars() {
                    match stray_byte(c) {
                        Some(byte) => bytes.push(byte),
                        None => bytes.extend(c.encode_utf8(&mut [0; 4]).bytes()),
                    }
                }
                Ok(bytes)
            }
        }
    }
}
