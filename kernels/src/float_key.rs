//! Doubles as keys, in the order of Java's `Double.compare`: -0.0 below 0.0, one NaN above all.

const SIGN: u64 = 1 << 63;

/// The key of every NaN.
pub const NAN: u64 = 0x7ff8_0000_0000_0000 | SIGN;

/// The key of `value`.
#[inline]
pub fn encode(value: f64) -> u64 {
    let bits = value.to_bits();
    match (value.is_nan(), value.is_sign_negative()) {
        (true, _) => NAN,
        (false, true) => !bits,
        (false, false) => bits | SIGN,
    }
}

/// The value of `key`.
#[inline(always)]
pub fn decode(key: u64) -> f64 {
    let flip_all = (!key as i64 >> 63) as u64;
    f64::from_bits(key ^ (flip_all | SIGN))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_keep_order_and_value() {
        let ascending =
            [f64::NEG_INFINITY, f64::MIN, -1.5, -0.0, 0.0, 5e-324, 2.0, f64::INFINITY, f64::NAN];
        assert!(ascending.map(encode).is_sorted_by(|a, b| a < b));
        assert_eq!(ascending.map(|x| decode(encode(x)).to_bits()), ascending.map(f64::to_bits));
        assert_eq!(encode(-f64::NAN), NAN);
    }
}
