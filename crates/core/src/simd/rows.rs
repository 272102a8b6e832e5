//! A few rows of a table, whose bounds are checked once.

use std::marker::PhantomData;

use bytemuck::Pod;

use crate::slab::Line;

pub struct Rows<'a, const N: usize> {
    table: PhantomData<&'a [Line]>,
    starts: [*const Line; N],
    lines: usize,
}

impl<'a, const N: usize> Rows<'a, N> {
    /// Each row has so many `lines`. A short list is filled up with its first, which spares the
    /// kernels a branch for each row.
    #[inline(always)]
    pub fn new(table: &'a [Line], lines: u16, given: &[u32]) -> Self {
        let mut padded = [given[0]; N];
        let numbers = given.first_chunk::<N>().unwrap_or_else(|| {
            padded.iter_mut().zip(given).for_each(|(to, &from)| *to = from);
            &padded
        });
        let stride = u64::from(u32::from(lines) * size_of::<Line>() as u32);
        let (mut starts, mut signs) = ([table.as_ptr(); N], 0);
        let last = (size_of_val(table) as u64).wrapping_sub(stride);
        for (start, &number) in starts.iter_mut().zip(numbers) {
            let bytes = u64::from(number) * stride;
            (*start, signs) =
                (start.wrapping_byte_add(bytes as usize), signs | last.wrapping_sub(bytes));
        }
        // Nothing here comes near 2⁶³, so a row past the last has left a sign bit.
        assert!(signs as i64 >= 0);
        Self { table: PhantomData, starts, lines: lines.into() }
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> &'a [Line] {
        // SAFETY: `new` has checked that each row lies within the table, and starts on a line.
        unsafe { std::slice::from_raw_parts(self.starts[at], self.lines) }
    }

    /// Vector `index` of each of the rows that are `wanted`, taking a row as a run of them.
    #[inline(always)]
    pub fn vectors<V: Pod, const M: usize>(&self, index: usize, wanted: [usize; M]) -> [V; M] {
        assert!(index < self.lines * size_of::<Line>() / size_of::<V>());
        let mut vectors = [V::zeroed(); M];
        for (vector, at) in vectors.iter_mut().zip(wanted) {
            // SAFETY: as in `get`, and the vector lies within a row.
            *vector = unsafe { self.starts[at].cast::<V>().add(index).read_unaligned() };
        }
        vectors
    }

    /// The last eight bytes of each row.
    #[inline(always)]
    pub fn ends(&self) -> [u64; N] {
        self.vectors(self.lines * 8 - 1, std::array::from_fn(|at| at))
    }
}
