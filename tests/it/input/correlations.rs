//! Correlations as people keep them.

use ctd::input::Reader;
use ctd::{Correlation, Model, Spread};

use super::market::{assert_all_say, refusal, warnings};

/// A model of EUR, GBP and JPY with `keys` under its correlation heading, beside a file `c.csv`.
fn read(keys: &str, file: &str) -> ctd::Result<Model> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("c.csv"), file).unwrap();
    let spread =
        |name| format!("[[spread]]\nname = '{name}'\nmean_reversion = 0\nvolatility = 0.002\nmean = 0\n");
    let text = format!("base = 'USD'\n{}[correlation]\n{keys}", ["EUR", "GBP", "JPY"].map(spread).concat());
    Reader::new().read_bytes(folder.path().join("m.toml"), text)
}

fn entries(model: &Model) -> [f64; 3] {
    [(0, 1), (0, 2), (1, 2)].map(|pair| model.correlation()[pair].to_f64())
}

#[test]
fn every_form_gives_the_same_matrix() {
    let in_model_file = [
        "matrix = [[1], [0.5, 1], [-0.2, 0.35, 1]]",
        "matrix = [[1, 0.5, -0.2], [1, 0.35], [1]]",
        "matrix = [[100, 50, -20], [50, 100, 35], [-20, 35, 100]]",
        "all = -0.2\n'EUR.GBP' = 0.5\n'jpy/gbp' = '35%'",
        "EUR.GBP = 0.5\nEUR.JPY = -0.2\nGBP.JPY = 0.35",
    ];
    let files = [
        ",JPY,EUR,GBP\nJPY,1,-0.2,0.35\nEUR,-0.2,1,0.5\nGBP,0.35,0.5,1",
        "Correlations\n\nCcy;EUR;CHF;GBP;JPY\nEUR;1\nCHF;0,9;1\nGBP;0,5;0,1;1\nJPY;-0,2;0,1;0,35;1",
        ",EUR,GBP,JPY\nEUR,100,50,-20\nGBP,,100,35\nJPY,,,100",
        ",EUR,GBP,JPY\nJPY,-20%,35%,100%\nGBP,50%,100%,-\nEUR,100%,-,-",
        "EUR,GBP,JPY\n1,0.5,-0.2\n0.5,1,0.35\n-0.2,0.35,1",
        "\"EUR\" \"GBP\" \"JPY\"\n\"EUR\" 1 0.5 -0.2\n\"GBP\" 0.5 1 0.35\n\"JPY\" -0.2 0.35 1",
        ",EUR,GBP\nGBP,0.5,\nJPY,-0.2,0.35",
        "2025-01-15,EUR,GBP\nGBP,0.5,\nJPY,-0.2,0.35",
        "EUR,GBP,0.5\nJPY,EUR,-0.2\nGBP,JPY,0.35",
        "First,Second,Correlation\nEUR,GBP,0.5\nJPY,EUR,-0.2\nGBP,JPY,0.35\nCHF,EUR,0.9",
        ",EUR spread,GBP spread,JPY spread\nEUR spread,1,0.5,-0.2\nGBP spread,0.5,1,0.35\nJPY spread,-0.2,0.35,1",
    ];
    let cases =
        in_model_file.map(|keys| (keys, "")).into_iter().chain(files.map(|file| ("file = 'c.csv'", file)));
    for (keys, file) in cases {
        let model = read(keys, file).unwrap_or_else(|error| panic!("{keys}\n{file}\n{error}"));
        assert_eq!((entries(&model), warnings(&model)), ([0.5, -0.2, 0.35], String::new()), "{keys}\n{file}");
    }
}

#[test]
fn refusals_name_the_pair() {
    let file = |text| refusal(read("file = 'c.csv'", text));
    assert_all_say([
        (refusal(read("'EUR.GBP' = 0.5", "")), "EUR and JPY is missing"),
        (refusal(read("all = 0\n'EUR.GPB' = 0.5", "")), "`EUR.GPB` does not name two"),
        (refusal(read("all = 0\n'EUR.GBP' = 0.5\n'GBP.EUR' = 0.4", "")), "keep one of them"),
        (refusal(read("all = -0.9", "")), "repair = true"),
        (file(",EUR,GBP\nEUR,1,0.5\nGBP,0.5,1"), "EUR and JPY is missing"),
        (file(",EUR,GBP,JPY\nEUR,1,0.5,0\nGBP,0.4,1,0\nJPY,0,0,1"), "line 3, column EUR"),
        (file(",EUR,GBP,JPY\nEUR,4e-6,0,0\nGBP,0,4e-6,0\nJPY,0,0,4e-6"), "may be a covariance"),
        (file("1,0.5,0\n0.5,1,0\n0,0,1"), "put their names above the columns"),
    ]);
}

#[test]
fn a_list_with_other_numbers_gives_its_correlations_or_says_which_it_read() {
    let list = |header: &str, other: &str| {
        format!("{header}\nEUR,GBP,{other},0.5\nEUR,JPY,{other},-0.2\nGBP,JPY,{other},0.35\n")
    };
    for (keys, file) in [
        ("", list("Ccy1,Ccy2,Covariance,Correlation", "2e-6")),
        ("", list("var1,var2,p_value,r", "0.001")),
        ("", list("a,b,count,estimate", "260")),
        ("columns = { value = 'weekly' }", list("a,b,daily,weekly", "0.1")),
    ] {
        let model = read(&format!("file = 'c.csv'\n{keys}"), &file).unwrap();
        assert_eq!((entries(&model), warnings(&model)), ([0.5, -0.2, 0.35], String::new()), "{file}");
    }
    let said =
        |file: &str| read("file = 'c.csv'", file).map_or_else(|error| error.to_string(), |m| warnings(&m));
    assert_all_say([
        (said(&list("a,b,daily,weekly", "0.1")), "columns = { value = \"weekly\" }"),
        (said("a,b,Cov\nEUR,GBP,2e-6\n"), "no column for the correlation among a, b, Cov"),
        (said(",EUR,GBP\nGBP,2e-6,\nJPY,1e-6,1e-6"), "as small as covariances"),
    ]);
}

#[test]
fn repair_gives_the_nearest_valid_matrix() {
    // By symmetry the nearest matrix has equal entries, and the lowest valid one for three spreads is -1/2.
    let model = read("all = -0.9\nrepair = true", "").unwrap();
    assert!(entries(&model).iter().all(|entry| (entry + 0.5).abs() < 1e-9), "{:?}", entries(&model));
    assert_all_say([(warnings(&model), "no entry moved by more than 0.400")]);
    let valid = read("all = 0.3\nrepair = true", "").unwrap();
    assert_eq!((entries(&valid), warnings(&valid)), ([0.3; 3], String::new()));
}

#[test]
fn perfect_correlation_is_valid_for_many_spreads() {
    for size in [3, 64, 126, 127] {
        let spreads = (0..size).map(|k| Spread::new(format!("S{k}"), 0, 0.002, 0));
        assert_eq!(Model::new("USD", spreads, Correlation::all(1)).unwrap().warnings(), [], "{size}");
    }
}
