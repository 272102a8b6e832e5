use super::*;

fn terms(text: &str, language: Language) -> String {
    let terms = Terms::of(text.as_bytes(), language).unwrap();
    assert!(terms.is_alias.len() <= Terms::most_in(text.as_bytes()));
    let names = terms.names.view().iter().map(|name| str::from_utf8(name).unwrap());
    let marked = names
        .zip(&terms.is_alias)
        .map(|(name, &alias)| ["", "="][alias as usize].to_owned() + name);
    marked.collect::<Vec<_>>().join(" ")
}

/// Stored indexes hold these terms. If an upgrade changes one, it needs a migration.
#[test]
fn terms_stay_as_they_were_released() {
    for (language, text, expected) in [
        (
            Language::English,
            "The pilot's Wings fluttered generously",
            "the pilot s wing flutter generous",
        ),
        (Language::English, "XR-2000, v1.2 well-known", "xr 2000 =xr2000 v1.2 well known"),
        (Language::English, "jo.li@mail.org C++", "jo li mail org =jolimailorg c =c++"),
        (
            Language::None,
            "Cafe\u{301} STRAẞE ﬁnal Ｆｕｌｌ co\u{ad}op Acme™ 🚀",
            "cafe strasse final full coop acme 🚀",
        ),
        (Language::None, "東京都に iPhone用", "東 京 =東京 都 =京都 に =都に iphone 用"),
        (Language::None, "हिन्दी ΟΔΌΣ мой ёж", "हिन्दी οδοσ мой еж"),
        (Language::French, "l'été chevaux continuées", "l ete cheval continu =continue"),
        (Language::German, "Häuser Kindern", "haus kind"),
        (Language::Spanish, "canciones corriendo", "cancion corr"),
        (Language::Russian, "книгами", "книг"),
    ] {
        assert_eq!(terms(text, language), expected);
    }
}

#[test]
fn every_stemmer_takes_every_script() {
    let blocks =
        [0x61, 0xe0, 0x100, 0x300, 0x3ac, 0x430, 0x621, 0x640, 0xb85, 0xbbe, 0xe01, 0x3041];
    for &language in Language::ALL {
        for word in 0..6000 {
            let draw = |at| crate::random::nth(word, at) as u32;
            let letter = |at| {
                let block = draw(if word % 4 == 0 { at + 50 } else { 0 }) as usize % blocks.len();
                char::from_u32(blocks[block] + draw(at) % 32)
            };
            let text: String = (2..3 + u64::from(draw(1) % 9)).filter_map(letter).collect();
            assert_eq!(terms(&text, language), terms(&format!(" {text}!"), language));
        }
    }
}
