//! Clients disagree on what FT.SEARCH and FT.INFO reply under RESP3, so each gets what it can read.

use crate::server::Call;
use crate::settings;

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Resp2,
    /// RESP2's arrays under RESP3, as valkey-search sends them.
    Flat,
    /// An array from FT.SEARCH and a map from FT.INFO, which node-redis reads.
    Mixed,
    /// RediSearch's maps.
    Maps,
    /// The same, but for `index_definition`, which langchain-redis can read only as an array.
    MapsWithFlatDefinition,
}

impl Shape {
    pub fn of(call: &Call) -> Self {
        if !call.is_resp3() {
            return Self::Resp2;
        }
        match settings::reply_shape() {
            settings::Shape::Map => Self::Maps,
            settings::Shape::Flat => Self::Flat,
            settings::Shape::Auto => call.with_library_name(|name| match name {
                _ if name.starts_with("Glide") => Self::Flat,
                _ if !name.starts_with("redis-py") => Self::Mixed,
                _ if name.contains("langchain-redis") => Self::MapsWithFlatDefinition,
                _ => Self::Maps,
            }),
        }
    }
}
