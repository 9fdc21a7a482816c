//! The same curves in each layout give the same prices.

use ctd::input::Reader;

use super::market::*;

fn assert_files(top: &str, files: impl IntoIterator<Item = String>) {
    assert_all_right(files.into_iter().map(|file| (file.clone(), read(top, &file))));
}

fn transposed(file: &str) -> String {
    let rows: Vec<Vec<&str>> = file.lines().map(|line| line.split(',').collect()).collect();
    (0..rows[0].len()).map(|k| rows.iter().map(|row| row[k]).collect::<Vec<_>>().join(",") + "\n").collect()
}

#[test]
fn long_lists() {
    assert_files(
        "",
        [
            list("Tenor,Curve Name,Value", "{t}Y,{name},{value}"),
            list("curve_id,tenor,discount_factor", "{name},{t}Y,{value}"),
            list("Value;Ccy;Years", "{value};{name};{t}").replace('.', ","),
            list(",Currency,Term,DF,Source", "7,{name},{t}Y,{value},made up"),
            list("Curve,Tenor,Zero Rate,Discount Factor", "{name},{t}Y,4.1,{value}"),
            list("Currency,Collateral,Tenor,DF", "USD,{name},{t}Y,{value}")
                + &rows_of("EUR,EUR,{t}Y,{CHF}", factor),
            list("Curve,Days,DF", "USD-IN-{name},{days},{value}"),
            list("Curve,Months,DF", "{name} CSA,{months},{value}"),
            list("Curve,Term,Unit,DF", "{name},{months},MO,{value}"),
            list("As Of,Curve,Pillar Date,DF", "2025-06-16,{name},{date},{value}"),
            list("Date,Curve,Maturity,DF", "2025-06-16,{name},{date},{value}"),
            list("Date,Curve,Tenor,Value", "2025-06-16,{name},{t}Y,{value}"),
            list("Curves of 2025-06-16\n\nTenor\tvariable\tvalue", "{t}Y\t{name}\t{value}"),
            table("Tenor,Curve,DF", "{t}Y,USD,{USD}\n{t}Y,CHF,{CHF}\n{t}Y,eur,{EUR}\n{t}Y,JPY,{JPY}"),
            list("Curve,Tenor,DF", "{name},{t}Y,{value}").replace("\nEUR,2Y", "\n,2Y"),
        ],
    );
}

#[test]
fn curves_in_rows() {
    let in_rows = |header: &str, pattern: &str| transposed(&table(header, pattern));
    let reversed = |line: &str| line.rsplit(',').collect::<Vec<_>>().join(",") + "\n";
    let dated = table("Date,USD,EUR,JPY\n2025-06-16,1,1,1", "{date},{USD},{EUR},{JPY}");
    assert_files(
        "",
        [
            transposed(&wide()),
            transposed(&dated),
            transposed(&dated).replace("Date", ""),
            transposed(&wide()).lines().map(reversed).collect(),
            in_rows(",USD,EUR,JPY", "{t}Y,{USD},{EUR},{JPY}"),
            in_rows("Years,USD,CHF,EUR,JPY", "{t},{USD},{CHF},{EUR},{JPY}"),
            in_rows("Curve,USD DF,EUR DF,JPY DF", "{months}M,{USD},{EUR},{JPY}")
                .replace(',', ";")
                .replace('.', ","),
            in_rows("Currency,USD,EUR,JPY\nSource,a,b,c", "{t}Y,{USD},{EUR},{JPY}"),
            format!("Discount factors\n\n{}Source: treasury\n", transposed(&wide())),
        ],
    );
}

#[test]
fn time_columns() {
    let first = "2025-06-16,1,2025-06-16,1,2025-06-16,1";
    let pairs = |header: &str| table(&format!("{header}\n{first}"), "{date},{USD},{date},{EUR},{date},{JPY}");
    assert_files(
        "",
        [
            pairs("Date,USD,EUR Date,EUR,JPY Date,JPY"),
            pairs("Date,USD,Date.1,EUR,Date.2,JPY"),
            pairs("Date,USD,Date,EUR,Date,JPY"),
            pairs("date_usd,df_usd,date_eur,df_eur,date_jpy,df_jpy"),
            pairs("USD,,EUR,,JPY,\nDate,DF,Date,DF,Date,DF"),
            table("Tenor,USD,,Tenor,EUR,,Tenor,JPY", "{t}Y,{USD},,{t}Y,{EUR},,{t}Y,{JPY}"),
            table("Term,Unit,USD,EUR,JPY", "{t},YR,{USD},{EUR},{JPY}"),
            table("Tenor,USD,EUR,JPY\nSpot,1,1,1", "{t}Y,{USD},{EUR},{JPY}"),
            table("Valuation Date,Date,USD,EUR,JPY", "2025-06-16,{date},{USD},{EUR},{JPY}"),
            table("Valuation date:,16/06/2025\nDate,USD,EUR,JPY", "{date},{USD},{EUR},{JPY}"),
            table("Tenor,Date,USD,EUR,JPY\nSpot,2025-06-16,1,1,1", "{t}Y,{date},{USD},{EUR},{JPY}"),
            table("Maturity (M),USD,EUR,JPY", "{months},{USD},{EUR},{JPY}"),
            table("Tenor (Y),USD,EUR,JPY\n0.5,N/A,N/A,N/A", "{t},{USD},{EUR},{JPY}"),
            table("Term (months),USD,EUR,JPY", "{months},{USD},{EUR},{JPY}"),
        ],
    );
}

#[test]
fn headers_of_two_rows() {
    let pattern = "{t}Y,{CHF},{USD},{CHF},{EUR},{CHF},{JPY}";
    let stacked = |name| table(&format!("{name}\nTenor,DF"), &format!("{{t}}Y,{{{name}}}")) + "\n";
    assert_files(
        "",
        [
            table(",USD,,EUR,,JPY,\nTenor,Zero,DF,Zero,DF,Zero,DF", pattern),
            table("Tenor,USD,USD,EUR,EUR,JPY,JPY\n,Zero,DF,Zero,DF,Zero,DF", pattern),
            CURRENCIES.map(stacked).concat(),
        ],
    );
}

#[test]
fn the_valuation_date_chooses_one_of_several_days() {
    let file = table("As Of,Tenor,USD,EUR,JPY", "2025-06-13,{t}Y,{CHF},{CHF},{CHF}")
        + &rows_of("2025-06-16,{t}Y,{USD},{EUR},{JPY}", factor);
    assert_all_say([(refusal(read("", &file)), "valuation_date")]);
    assert_files("valuation_date = 2025-06-16", [file]);
}

#[test]
fn the_valuation_date_chooses_a_row_under_names_and_tenors() {
    let today =
        CURRENCIES.map(|name| PILLARS.map(|(time, _)| factor(name, time).to_string()).join(",")).join(",");
    let file = format!(
        ",USD,,,,EUR,,,,JPY,,,\nDate{}\n{TODAY},{today}\n2025-06-17{}\n",
        ",1Y,2Y,5Y,10Y".repeat(3),
        ",0.9".repeat(12)
    );
    assert_files("valuation_date = 2025-06-16", [file]);
}

#[test]
fn each_curve_keeps_its_own_pillars() {
    // A pillar that lies on the log-linear curve changes nothing, unless it is read at another curve's time.
    let between = |name| (factor(name, 1.0) * factor(name, 2.0)).sqrt();
    let rest = |pattern| {
        rows_of(pattern, factor).lines().skip(1).map(|line| format!("{line}\n")).collect::<String>()
    };
    let [usd, eur, jpy] = CURRENCIES.map(|name| factor(name, 1.0));
    let mut beside = format!("Tenor,USD,JPY,Tenor.1,EUR\n1Y,{usd},{jpy},1Y,{eur}\n");
    for (own, other) in [(1.5, 2.0), (2.0, 5.0), (5.0, 10.0)] {
        let eur = if own == 1.5 { between("EUR") } else { factor("EUR", own) };
        beside += &format!("{other}Y,{},{},{own}Y,{eur}\n", factor("USD", other), factor("JPY", other));
    }
    for file in [
        format!(
            "Tenor,USD,EUR,JPY\n1Y,{usd},{eur},{jpy}\n18M,,{},\n{}",
            between("EUR"),
            rest("{t}Y,{USD},{EUR},{JPY}")
        ),
        format!("{beside},,,10Y,{}\n", factor("EUR", 10.0)),
    ] {
        let model = read("", &file).unwrap();
        assert_eq!(fault(&model, 0.0), None, "{file}");
        assert_all_say([(warnings(&model), "the pillars of EUR differ"), (warnings(&model), "adds noise")]);
    }
}

#[test]
fn a_file_for_each_curve() {
    let case = |name: &str, header: &str, pattern: &str| {
        let add = |reader: Reader, currency: &str| {
            let file = table(&header.replace('@', currency), &pattern.replace('@', currency));
            reader.add_curves_bytes(name.replace('@', &currency.to_lowercase()), file)
        };
        let reader = CURRENCIES.into_iter().fold(Reader::new(), add);
        (format!("{name}: {header}"), reader.read_bytes("m.toml", model_file("", ["", ""])))
    };
    assert_all_right([
        case("curve.csv", "Tenor,@", "{t}Y,{@}"),
        case("@.csv", "Tenor,DF", "{t}Y,{@}"),
        case("@.csv", "Years,Discount Factor,Zero Rate", "{t},{@},4.1"),
        case("curves/@_2025-06-16.csv", "Date,Value\n2025-06-16,1", "{date},{@}"),
        case("usd_in_@.csv", "Tenor,DF", "{t}Y,{@}"),
        case("@.csv", "Curve,Tenor,DF", "@,{t}Y,{@}"),
    ]);
    let twice = Reader::new()
        .add_curves_bytes("a.csv", wide())
        .add_curves_bytes("b.csv", table("Tenor,EUR", "{t}Y,{CHF}"));
    assert_all_say([(refusal(twice.read_bytes("m.toml", model_file("", ["", ""]))), "EUR is in a.csv too")]);
}

#[test]
fn the_summary_gives_columns_pillars_and_average_spreads() {
    let model = read_with("", ["column = 'Euro'", ""], &wide().replace("EUR", "Euro")).unwrap();
    // The zero spreads at ten years are 12 + 10 and -5 + 40 bp.
    let expected = "Read discount factors from c.csv: USD (4 pillars), EUR from Euro (4 pillars, average spread 22.0 bp), \
                    JPY (4 pillars, average spread 35.0 bp).";
    assert_eq!(model.curves_summary(), Some(expected));
}

#[cfg(feature = "cli")]
#[test]
fn the_program_takes_several_files_and_says_what_it_read() {
    let folder = crate::program::support::Folder::new();
    for name in CURRENCIES {
        folder
            .write(&format!("{name}.csv"), &table("Date,DF\n2025-06-16,1", &format!("{{date}},{{{name}}}")));
    }
    folder.write("m.toml", &model_file("", ["", ""]));
    folder.write("listed.toml", &model_file("curves = ['USD.csv', 'EUR.csv', 'JPY.csv']", ["", ""]));
    let options = "--estimator intrinsic --maturities 2032-06-14";
    let table =
        folder.succeed(&format!("price m.toml --curves USD.csv --curves EUR.csv --curves JPY.csv {options}"));
    assert!(
        table.stdout.contains("Read discount factors from USD.csv, EUR.csv, JPY.csv: "),
        "{}",
        table.stdout
    );
    assert_eq!(folder.succeed(&format!("price listed.toml {options}")).stdout, table.stdout);
    let rows = folder.csv(&format!("price listed.toml {options},84M,7"));
    assert_eq!(rows.len(), 1);
    assert!((rows[0]["factor"].parse::<f64>().unwrap() - true_factor(0.0)).abs() < 1e-13);
    folder.refuses("price paper.toml --maturities 2030-01-15", "valuation_date");
}
