//! Random numbers and conditions. Arithmetic is linear, so that the solver always answers.

use super::{Generator, Names};

impl Generator {
    pub(super) fn number(&mut self, names: &Names) -> String {
        match self.below(40) {
            0 => self.fill(names, &["hash($)"]),
            1..8 => {
                self.fill(names, &["twice($)", "2 * $ + #", "-$", "($ - #) / #", "($ - 1) % -#"])
            }
            _ => self.fill(names, &["#", "$", "$", "$ + 1", "$ + $", "$ - 1"]),
        }
    }

    pub(super) fn comparison(&mut self, left: &str, right: &str) -> String {
        format!("{left} {} {right}", self.pick(&["==", "==", "!=", "<", "<=", ">", ">="]))
    }

    pub(super) fn condition(&mut self, names: &Names) -> String {
        match self.below(20) {
            0..3 => {
                let (left, right) = (self.condition(names), self.condition(names));
                format!("({left}) {} ({right})", self.pick(&["&&", "||", "==>"]))
            }
            3..7 => self.fill(names, &["flag", "!flag", "flag", "s == @", "@ != @", "good($)"]),
            _ => {
                let (left, right) = (self.fill(names, &["x", "$"]), self.number(names));
                self.comparison(&left, &right)
            }
        }
    }
}
