//! Instants in ISO 8601's extended form, as RFC 3339 and JavaScript write them.

const DAY: i64 = 86_400_000;
/// The range of a JavaScript `Date`, on either side of 1970.
const MOST: i64 = 100_000_000 * DAY;

struct Text<'a>(&'a [u8]);

impl Text<'_> {
    fn eat(&mut self, choices: &[u8]) -> Option<u8> {
        let (&first, rest) = self.0.split_first().filter(|(first, _)| choices.contains(first))?;
        self.0 = rest;
        Some(first)
    }

    fn sign(&mut self) -> Option<i64> {
        self.eat(b"+-").map(|sign| if sign == b'-' { -1 } else { 1 })
    }

    fn number(&mut self, digits: usize, most: i64) -> Option<i64> {
        let digit = |sum, _| Some(10 * sum + i64::from(self.eat(b"0123456789")? - b'0'));
        (0..digits).try_fold(0, digit).filter(|&number| number <= most)
    }

    /// Days since 1970.
    fn day(&mut self) -> Option<i64> {
        let year = match self.sign() {
            Some(sign) => sign * self.number(6, 999_999)?,
            None => self.number(4, 9999)?,
        };
        self.eat(b"-")?;
        let month = self.number(2, 12).filter(|&month| month > 0)?;
        let day = if self.0.is_empty() { 1 } else { self.eat(b"-").and(self.number(2, 31))? };
        let [first, next] = [month, month + 1].map(|month| first_day(year, month));
        (first..next).nth(usize::try_from(day - 1).ok()?)
    }

    /// Whole milliseconds since midnight, and the fraction of one more.
    fn time(&mut self) -> Option<(i64, f64)> {
        let minutes = 60 * self.number(2, 24)? + self.eat(b":").and(self.number(2, 59))?;
        let (mut seconds, mut nanoseconds) = (0, 0);
        if self.eat(b":").is_some() {
            seconds = self.number(2, 59)?;
            if self.eat(b".").is_some() {
                nanoseconds = self.number(1, 9)?;
                (0..8)
                    .for_each(|_| nanoseconds = 10 * nanoseconds + self.number(1, 9).unwrap_or(0));
                while self.number(1, 9).is_some() {}
            }
        }
        let whole = 1000 * (60 * minutes + seconds) + nanoseconds / 1_000_000;
        (whole <= DAY).then_some((whole, (nanoseconds % 1_000_000) as f64 / 1e6))
    }

    /// Milliseconds ahead of UTC.
    fn zone(&mut self) -> Option<i64> {
        let Some(sign) = self.sign() else {
            self.eat(b"Zz");
            return Some(0);
        };
        let hours = self.number(2, 23)?;
        let has_minutes = self.eat(b":").is_some() || !self.0.is_empty();
        Some(sign * 60_000 * (60 * hours + if has_minutes { self.number(2, 59)? } else { 0 }))
    }
}

/// Days from 1970 to the first of a month, which may be the thirteenth.
fn first_day(year: i64, month: i64) -> i64 {
    // A year that starts in March has its leap day last, and months that follow a pattern.
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    365 * year + leap_days + (153 * month + 2) / 5 - 719_468
}

/// Milliseconds since 1970. Text without a zone is in UTC.
pub fn parse_date(text: &[u8]) -> Option<f64> {
    let mut text = Text(text);
    let (mut whole, mut fraction) = (DAY * text.day()?, 0.0);
    if text.eat(b"Tt ").is_some() {
        let time = text.time()?;
        (whole, fraction) = (whole + time.0 - text.zone()?, time.1);
    }
    (text.0.is_empty() && whole.abs() <= MOST).then_some(whole as f64 + fraction)
}
