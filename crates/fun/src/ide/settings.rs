//! The settings of both languages.

use std::collections::BTreeMap;

use itertools::Itertools;
use while_ide::{Rule, Severity};

use super::rules::{RULES, rule_named};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    /// All but the severities of FUN's own rules.
    pub common: while_ide::Settings,
    /// `None` turns a rule off.
    levels: BTreeMap<&'static str, Option<Severity>>,
}

impl Settings {
    /// False for what only WHILE heeds.
    pub fn applies(name: &str, value: &str) -> bool {
        match name {
            "live-at-exit" | "widening" | "narrowing" | "refine-tests" | "widening-delay" => false,
            "context" => !value.ends_with("-assumptions"),
            _ => true,
        }
    }

    /// An error leaves the settings as they were.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        let is_users = |code: &&str| self.common.user_analyses().iter().any(|own| own.rule().code == *code);
        let Some(rule) = name
            .strip_prefix("rules.")
            .filter(|code| !is_users(code))
            .map(rule_named)
            .transpose()?
            .filter(|rule| RULES.contains(rule))
        else {
            return self.common.set(name, value).map_err(|error| error.to_string());
        };
        let severity = Severity::ALL.into_iter().find(|severity| severity.name() == value);
        if severity.is_none() && !matches!(value, "off" | "false") {
            let levels = Severity::ALL.map(Severity::name).iter().join(", ");
            return Err(format!("`{name}` cannot be `{value}`. It takes off, {levels}"));
        }
        self.levels.insert(rule.code, severity);
        Ok(())
    }

    /// `None` if the rule is off.
    pub(super) fn severity(&self, rule: &Rule) -> Option<Severity> {
        self.levels.get(rule.code).copied().unwrap_or_else(|| self.common.severity(rule))
    }
}
