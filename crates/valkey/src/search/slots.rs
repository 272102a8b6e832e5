//! The hash slots of a cluster.

use borsh::{BorshDeserialize, BorshSerialize};

pub const SLOTS: usize = 16_384;

/// The CRC-16/XMODEM of a key, or of its `{tag}` if it has one.
pub fn slot_of(key: &[u8]) -> u16 {
    let tag = key.iter().position(|&byte| byte == b'{').and_then(|open| {
        let rest = &key[open + 1..];
        Some(&rest[..rest.iter().position(|&byte| byte == b'}').filter(|&len| len > 0)?])
    });
    let shift = |crc: u16, _| crc << 1 ^ if crc >> 15 == 1 { 0x1021 } else { 0 };
    let add = |crc: u16, &byte: &u8| (0..8).fold(crc ^ u16::from(byte) << 8, shift);
    tag.unwrap_or(key).iter().fold(0, add) % SLOTS as u16
}

/// The first and the last slot of each range, in ascending order.
#[derive(Clone, Default, PartialEq, BorshSerialize, BorshDeserialize)]
pub struct Slots(pub Vec<[u16; 2]>);

impl Slots {
    pub fn has(&self, slot: u16) -> bool {
        let after = self.0.partition_point(|&[_, last]| last < slot);
        self.0.get(after).is_some_and(|&[first, _]| first <= slot)
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(|&[first, last]| (first..=last).len()).sum()
    }

    /// The slots that only one of the two has.
    pub fn difference(&self, other: &Self) -> Vec<u16> {
        (0..SLOTS as u16).filter(|&slot| self.has(slot) != other.has(slot)).collect()
    }
}
