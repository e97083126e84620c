//! Fields with a few possible values, and the words that people use for them.

use net119_protocol::Sex;

use crate::{
    mistake::{Checked, refuse},
    search_key,
};

pub(crate) fn sex(typed: &str) -> Checked<Sex> {
    match search_key(typed).as_str() {
        "male" | "m" | "man" | "男" | "男性" | "男子" | "オトコ" => Ok(Sex::Male),
        "female" | "f" | "woman" | "女" | "女性" | "女子" | "オンナ" => Ok(Sex::Female),
        "0" | "1" | "2" => refuse(
            "Systems number the sexes differently. Write male or female.",
            "数字ではわかりません。「男」か「女」を選んでください。",
        ),
        _ => refuse("Choose male or female.", "「男」か「女」を選んでください。"),
    }
}

pub(crate) fn language(typed: &str) -> Checked<&'static str> {
    match search_key(typed).as_str() {
        "" | "ja" | "jp" | "jajp" | "japanese" | "日本語" => Ok("ja"),
        "en" | "enus" | "engb" | "english" | "英語" => Ok("en"),
        _ => refuse("Choose Japanese (ja) or English (en).", "「日本語」か「英語」を選んでください。"),
    }
}

pub(crate) fn is_tester(typed: &str) -> Checked<bool> {
    match search_key(typed).as_str() {
        "" | "false" | "no" | "n" | "off" | "0" | "イイエ" | "×" | "ー" => Ok(false),
        "true" | "yes" | "y" | "on" | "1" | "ハイ" | "○" | "〇" | "◯" => Ok(true),
        _ => refuse("Write yes or no, or leave it empty.", "「はい」か「いいえ」を選んでください。"),
    }
}
