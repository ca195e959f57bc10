//! Shares, and how they are rounded. Only none prints as 0, and only all as 100.

use super::Rules;

#[derive(Default, Clone, Copy, PartialEq, Debug)]
pub struct Ratio {
    pub covered: usize,
    pub total: usize,
}

impl Ratio {
    pub fn of_one(is_covered: bool) -> Self {
        Self { covered: is_covered.into(), total: 1 }
    }

    pub fn missed(self) -> usize {
        self.total - self.covered
    }

    /// With nothing to cover, all is covered.
    pub fn percent(self) -> f64 {
        if self.total == 0 { 100.0 } else { 100.0 * self.covered as f64 / self.total as f64 }
    }

    /// The percentage to the nearest of so many decimals.
    pub fn rounded(self, decimals: usize) -> f64 {
        let shown = Rounding { rules: Rules::Coveragepy, decimals }.show(self);
        shown.parse().expect("a formatted number parses")
    }
}

impl std::ops::AddAssign for Ratio {
    fn add_assign(&mut self, other: Self) {
        self.covered += other.covered;
        self.total += other.total;
    }
}

/// Our own rules round down; coverage.py's round to the nearest, and ties to even.
#[derive(Clone, Copy)]
pub struct Rounding {
    pub rules: Rules,
    pub decimals: usize,
}

impl Rounding {
    /// The percentage, without a percent sign.
    pub fn show(self, ratio: Ratio) -> String {
        let scale = 10u128.pow(self.decimals as u32);
        let mut percent = ratio.percent();
        if ratio.covered > 0 && ratio.missed() > 0 {
            if self.rules == Rules::Statements {
                percent = (100 * scale * ratio.covered as u128 / ratio.total as u128) as f64
                    / scale as f64;
            }
            percent = percent.clamp(1.0 / scale as f64, 100.0 - 1.0 / scale as f64);
        }
        format!("{percent:.*}", self.decimals)
    }

    /// Rounding that shows all the decimals of a threshold.
    pub fn against(self, threshold: f64) -> Self {
        let written =
            threshold.to_string().split_once('.').map_or(0, |(_, decimals)| decimals.len());
        Self { decimals: self.decimals.max(written.min(9)), ..self }
    }

    pub fn falls_short(self, ratio: Ratio, threshold: f64) -> bool {
        if threshold == 100.0 || self.rules == Rules::Statements {
            return ratio.percent() < threshold;
        }
        let rounded = format!("{:.*}", self.against(threshold).decimals, ratio.percent());
        rounded.parse::<f64>().is_ok_and(|it| it < threshold)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const OURS: Rounding = Rounding { rules: Rules::Statements, decimals: 0 };
    const THEIRS: Rounding = Rounding { rules: Rules::Coveragepy, decimals: 0 };

    fn per_mille(covered: usize) -> Ratio {
        Ratio { covered, total: 1000 }
    }

    #[test]
    fn a_partial_result_is_neither_0_nor_100() {
        for rounding in [OURS, THEIRS] {
            assert_eq!(
                [0, 2, 996, 1000].map(|it| rounding.show(per_mille(it))),
                ["0", "1", "99", "100"]
            );
        }
        assert_eq!(Ratio { covered: 999_999, total: 1_000_000 }.rounded(3), 99.999);
    }

    #[test]
    fn we_round_down_and_coverage_py_rounds_ties_to_even() {
        assert_eq!([290, 625, 875].map(|it| OURS.show(per_mille(it))), ["29", "62", "87"]);
        assert_eq!([290, 625, 875].map(|it| THEIRS.show(per_mille(it))), ["29", "62", "88"]);
    }

    #[test]
    fn gates_round_as_their_rules_do() {
        assert!(OURS.falls_short(per_mille(795), 80.0));
        assert!(!THEIRS.falls_short(per_mille(795), 80.0));
        assert!(THEIRS.falls_short(per_mille(845), 85.0));
        assert!(THEIRS.falls_short(per_mille(794), 79.5));
        assert!(THEIRS.falls_short(per_mille(999), 100.0));
    }
}
