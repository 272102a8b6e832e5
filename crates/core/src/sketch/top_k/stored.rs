//! A top-K as a snapshot.

use super::keeper::{Bucket, Keeper};
use super::list::{ENTRY_BYTES, Entry, List};
use super::tally::Counter;
use super::{TopK, TopKOptions};
use crate::error::ensure;
use crate::hash::Hash;
use crate::sketch::Sketch;
use crate::sketch::rules::MAX_COUNT;
use crate::slab::check_growth;
use crate::snapshot::{Kind, Reader, Restore, Structure, Writer};
use crate::{Error, Mover, Result, narrow};

impl Structure for TopK {
    fn kind(&self) -> Kind {
        Self::KIND
    }

    fn bytes(&self) -> usize {
        size_of_val(&*self.keeper.buckets)
            + self.tally.bytes()
            + self.list.bytes()
            + self.list.table_bytes()
    }

    fn write_sections(&self, out: &mut Writer) -> Result<()> {
        let TopKOptions { k, width, depth, decay, binary, seed, max_bytes } = self.options;
        let [k, width, depth] = [k, width, depth].map(|size| size as u64);
        let (decay, draws) = (decay.to_bits(), self.keeper.draws);
        out.section(&[k, width, depth, decay, binary.into(), seed, max_bytes, self.total, draws])?;
        out.section(&self.keeper.buckets)?;
        let list = self.list.sorted();
        out.section(&Vec::from_iter(
            list.iter().map(|entry| [entry.item.len() as u64, entry.count]),
        ))?;
        out.section(&Vec::from_iter(list.iter().flat_map(|entry| entry.item.iter().copied())))?;
        out.section(&Vec::from_iter(list.iter().map(|entry| entry.thinned)))?;
        out.section(&self.tally.sorted())
    }
}

impl Sketch for TopK {
    fn max_bytes_mut(&mut self) -> &mut u64 {
        &mut self.options.max_bytes
    }

    fn relocate(&mut self, mover: &mut dyn Mover) {
        self.keeper.buckets.relocate(mover);
    }
}

impl Restore for TopK {
    const KIND: Kind = Kind::TopK;

    fn read_sections(input: &mut Reader) -> Result<Self> {
        let [k, width, depth, decay, binary, seed, max_bytes, total, draws] = input.words()?;
        let [k, width, depth] = [k, width, depth].map(narrow);
        let (decay, binary) = (f64::from_bits(decay), binary != 0);
        let options = TopKOptions { k, width, depth, decay, binary, seed, max_bytes };
        let buckets = input.slab::<Bucket>(options.check().map_err(Error::corrupt)?)?;
        crate::size::check_addressable(options.least_bytes())?;
        let counted = total <= MAX_COUNT && buckets.iter().all(|bucket| bucket.count <= total);
        ensure(counted, "a count exceeds the total")?;
        let (sizes, bytes) = (input.vec::<[u64; 2]>()?, input.vec::<u8>()?);
        ensure(sizes.len() <= k, "its list is too long")?;
        // Version 1 had no tally, so the guarantee covers the listed counts and all later adds.
        let (thinned, counters) = match input.version() {
            1 => (vec![0; sizes.len()], Vec::new()),
            _ => (input.vec::<u64>()?, input.vec::<Counter>()?),
        };
        ensure(thinned.len() == sizes.len(), "a section has the wrong size")?;
        check_growth(0, bytes.len() + ENTRY_BYTES * sizes.len())?;
        let (mut list, mut rest) = (List::default(), &bytes[..]);
        for ([len, count], thinned) in sizes.into_iter().zip(thinned) {
            let item = rest
                .split_off(..narrow(len))
                .ok_or_else(|| Error::corrupt("an item is cut short"))?;
            let hash = Hash::of(item, seed);
            ensure(
                (1..=total).contains(&count) && thinned < count && list.find(hash).is_none(),
                "its list is impossible",
            )?;
            list.push(Entry { item: item.into(), hash, count, thinned });
        }
        ensure(rest.is_empty(), "bytes follow its items")?;
        let mut tally = options.tally();
        let possible =
            |counter: &Counter| (1..=counter.seen).contains(&counter.left) && counter.seen <= total;
        ensure(
            counters.iter().all(possible)
                && counters.is_sorted_by(|a, b| a.fingerprint < b.fingerprint),
            "its tally is impossible",
        )?;
        tally.reserve(counters.len())?;
        counters.into_iter().for_each(|counter| _ = tally.add(counter));
        Ok(Self { options, keeper: Keeper::new(&options, buckets, draws), tally, list, total })
    }
}
