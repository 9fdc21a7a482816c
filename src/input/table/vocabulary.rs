//! The words of tables: the names that propose a role, and the words that cells use for directions and gaps.
//!
//! A list is words with spaces between them. A name is in lower case, and has lost its spaces and punctuation.

use Contents::{Dates, Labels, Numbers, Tenors};

/// What a cell holds, or most of the cells of a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Contents {
    Dates,
    Tenors,
    Numbers,
    Currencies,
    Directions,
    Labels,
    /// Formulas that were saved without their values.
    Formulas,
    Nothing,
}

/// What a column can be for. A new role is one more constant here, and a line in the reader that wants it.
pub(crate) struct Role {
    /// The role's name in `--columns`.
    pub(crate) key: &'static str,
    /// The names that propose the role, the best first.
    names: &'static [&'static str],
    /// Words that propose it anywhere in a longer name, if no column has one of the `names`.
    words: &'static str,
    /// Words that show a column to be about something else.
    pub(crate) not: &'static str,
    /// The contents that bear the role out, the likeliest first. With none listed, any will do.
    pub(crate) holds: &'static [Contents],
}

impl Role {
    const fn new(key: &'static str, names: &'static [&'static str], holds: &'static [Contents]) -> Self {
        Self { key, names, words: "", not: "", holds }
    }

    /// The place of a name among those of the role.
    pub(crate) fn rank(&self, name: &str) -> Option<usize> {
        self.names.iter().flat_map(|list| list.split(' ')).position(|known| known == name)
    }

    /// Whether a longer name proposes the role by one of its words.
    pub(crate) fn is_among(&self, words: &[String]) -> bool {
        has_any(self.words, words) && !has_any(self.not, words)
    }

    /// The rank of the role's name at the start or the end of a longer one, and the rest: `eur` in `EUR Date`.
    pub(crate) fn within(&self, words: &[String]) -> Option<(usize, String)> {
        /// A name has at most this many words, so a long note is not searched.
        const MOST_WORDS: usize = 8;
        // Programs tell repeated names apart with a suffix: `Date.1`, `Date_2`, `Date_x`.
        let is_suffix = |word: &str| word.starts_with(|c: char| c.is_ascii_digit()) || has("x y", word);
        std::iter::once(words.len()).chain(1..words.len().min(MOST_WORDS)).find_map(|k| {
            let (head, tail) = (words[..k].concat(), words[k..].concat());
            let rest = if is_suffix(&tail) { String::new() } else { tail.clone() };
            self.rank(&head).map(|rank| (rank, rest)).or_else(|| Some((self.rank(&tail)?, head)))
        })
    }
}

pub(crate) fn has(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known.eq_ignore_ascii_case(word)) && !word.is_empty()
}

pub(crate) fn has_any(list: &str, words: &[String]) -> bool {
    words.iter().any(|word| has(list, word))
}

pub(crate) const PAYMENT_DATES: &str = "paymentdate paydate cashflowdate flowdate cfdate pmtdate paymentdates dateofpayment zahlungsdatum zahltag";
const SETTLEMENT_DATES: &str = "data duedate settlementdate settledate valuedate valuta";
const YEARS: &str = "timeyears timeinyears maturityyears tenoryears yearfraction yearfrac year times tenors";
const COUNTS: &str = "term ttm t days timedays months timemonths termyears termdays termmonths tenordays \
    tenormonths maturitydays maturitymonths calendardays businessdays workingdays busdays du";
const PAYMENT_SPANS: &str = "years year time timeyears timeinyears yearfraction paymenttime paytime t tenor term \
    tenoryears termyears maturityyears months days";
const TIMES: &[Contents] = &[Dates, Tenors, Numbers];
/// Words for the dates of a trade or a record, on which nothing is paid and no curve has a pillar.
pub(crate) const OTHER_DATES: &str =
    "start begin effective accrual accr acc fixing reset trade issue booking created updated spot";

/// When a cash flow is paid. A maturity is that of a single payment, but beside a date it is the trade's end.
pub(crate) const PAYMENT_TIME: Role = Role {
    not: OTHER_DATES,
    ..Role::new(
        "time",
        &[PAYMENT_DATES, "date dates datum fecha", SETTLEMENT_DATES, PAYMENT_SPANS, "maturity maturitydate"],
        TIMES,
    )
};
/// The same without dates, which need a valuation date.
pub(crate) const PAYMENT_SPAN: Role = Role::new("time", &[PAYMENT_SPANS], TIMES);
/// Where a curve has a pillar.
pub(crate) const PILLAR: Role = Role {
    not: OTHER_DATES,
    ..Role::new(
        "time",
        &[
            "date years time tenor dates maturitydate pillardate enddate datum fecha",
            YEARS,
            "maturity maturities pillar",
            COUNTS,
            "paymentdate nodedate laufzeit",
        ],
        TIMES,
    )
};
/// The day on which a table was made, or a quote was seen.
pub(crate) const DAY: Role = Role {
    not: "maturity pillar end expiry settlement settle start tenor updated",
    ..Role::new(
        "date",
        &["valuationdate valdate asof asofdate curvedate referencedate refdate reportdate pricingdate \
           evaluationdate cob cobdate businessdate marketdate snapdate snapshotdate today stichtag"],
        &[Dates, Numbers],
    )
};
pub(crate) const TENOR: Role = Role {
    words: "tenor term maturity pillar years months days laufzeit ttm",
    ..Role::new("tenor", &[], &[Tenors, Numbers])
};
pub(crate) const AMOUNT: Role = Role {
    words: "amount",
    not: "notional nominal face outstanding accrued pv npv present discounted market pay receive",
    ..Role::new(
        "amount",
        &[
            "netamount netcashflow cashflowamount flowamount paymentamount cfamount amount amounts amt cashflow \
           cashflows netflow flow cf netpayment payment cash net betrag zahlung montant importe importo valor \
           bedrag total value",
        ],
        &[Numbers],
    )
};
pub(crate) const TRADE: Role = Role::new(
    "trade",
    &["trade tradeid tradename traderef tradereference tradeno tradenumber deal dealid dealname dealno \
       dealnumber contract contractid position positionid transaction transactionid instrumentid instrument \
       security isin name id ref reference geschäft"],
    &[],
);
/// The currency of a payment, or the one that a curve discounts.
pub(crate) const CURRENCY: Role = Role {
    not: "collateral csa coll base basecurrency baseccy report reporting pv npv risk index fixing underlying funding discount curve",
    ..Role::new(
        "currency",
        &["paymentcurrency paycurrency paymentccy payccy cashflowcurrency flowcurrency settlementcurrency \
           settlementccy amountcurrency currency ccy cur curr currencycode ccycode währung waehrung devise \
           moneda divisa"],
        &[],
    )
};
pub(crate) const COLLATERAL: Role =
    Role { words: "collateral csa coll", ..Role::new("currency", &["pair ccypair currencypair"], &[]) };
/// The name of the series that a row of a long list belongs to.
pub(crate) const SERIES: Role = Role::new(
    "curve",
    &["series curve curvename curveid name ticker variable key label instrument riskfactor"],
    &[Labels],
);
pub(crate) const DIRECTION: Role = Role::new(
    "direction",
    &[
        "direction payrec payreceive payrcv recpay receivepay payorreceive pr side sign drcr crdr dc debitcredit \
       creditdebit inout buysell longshort payer ispayer payerreceiver richtung sens sh sollhaben",
    ],
    &[],
);
pub(crate) const VALUE: Role = Role::new("value", &[], &[Numbers]);
pub(crate) const CORRELATION: Role = Role {
    words: "correlation correlations corr correl rho pearson",
    not: "p pvalue error se lower upper low high",
    ..Role::new("value", &["correlation corr correl rho r cor pearson korrelation"], &[Numbers])
};
pub(crate) const UNIT: Role = Role::new("unit", &["unit units termunit tenorunit timeunit period"], &[]);

/// Words that any name may carry without meaning another curve, as in `EUR DF` or `EUR CSA`.
pub(crate) const DECORATIONS: &str = "df dfs discount discounts factor factors collateral csa";
/// Words for a value of any kind.
pub(crate) const VALUE_WORDS: &str = "value values val mid quote curve px last close level";
/// The names of a column of row numbers. pandas and spreadsheets leave the first two on one that was given none.
pub(crate) const ROW_NUMBERS: &str = "unnamed0 index id row no";
/// Parts of a name that let a column of plain numbers, such as 20250210, be dates.
pub(super) const DATE_PARTS: &str = "dat dt day time asof cob fecha stichtag";
/// Words in the name of an amount that say it is not in single units.
pub(crate) const SCALES: &str = "k m mm mn mio bn thousand thousands million millions billion billions s";
/// Labels of the rows that spreadsheets add under a table.
pub(super) const SUMMARIES: &str = "total totals subtotal sum summe average mean count min max";
/// What data frames, statistical offices and people write for a missing value.
pub(super) const MISSING: &str = "na n/a n.a. nan null none nd . - -- – —";
/// The words of a cell that says which way a cash flow goes.
pub(crate) const PAID: &str = "pay p paid payer payment out outflow";
pub(crate) const RECEIVED: &str = "receive r rec rcv received receiver receipt in inflow";
pub(crate) const MORE_PAID: &str = "pays paying payable outgoing outflows outward debit dr d zahlen";
pub(crate) const MORE_RECEIVED: &str =
    "receives receiving receivable recv receipts incoming inflows inward credit cr c empfangen";
/// Words for a side of a trade, which say too little about the direction of one of its payments.
pub(crate) const SIDES: &str = "buy sell bought sold long short asset liability soll haben";
pub(crate) const CURRENCY_CODES: &str = "usd eur gbp jpy chf cad aud nzd sek nok dkk isk cny cnh hkd sgd krw twd \
    inr idr thb myr php vnd pkr pln czk huf ron rub uah kzt try zar egp ngn kes ils sar aed qar kwd mxn brl clp \
    cop pen ars";

/// The roles of a floating coupon. It is one if it has an index, or if a column of types says so.
pub(crate) const INDEX: Role = Role::new(
    "index",
    &[
        "index indexname floatingindex floatindex rateindex referenceindex fixingindex referencerate benchmark",
    ],
    &[Labels, Tenors],
);
pub(crate) const NOTIONAL: Role =
    Role::new("notional", &["notional notionalamount nominal nominalamount currentnotional"], &[Numbers]);
pub(crate) const START: Role = Role::new(
    "start",
    &[
        "accrualstart accrualstartdate accrualbegin periodstart periodstartdate calculationstart start startdate startyears starttime from",
    ],
    TIMES,
);
pub(crate) const END: Role = Role::new(
    "end",
    &["accrualend accrualenddate periodend periodenddate calculationend end enddate endyears endtime to"],
    TIMES,
);
pub(crate) const RATE: Role =
    Role::new("rate", &["rate coupon couponrate allinrate forwardrate fixingvalue fixing"], &[Numbers]);
/// Cells that call a cash flow floating, and the cells of an index that do not.
pub(crate) const FLOATING: &str = "interestprojected floating float floatingcoupon floatingleg floatleg floatingrate \
    floatinginterest payfloat payfloating receivefloat receivefloating";
pub(crate) const NO_INDEX: &str = "fixed fix fixedrate no false";
pub(crate) const AGREEMENT: Role = Role::new(
    "agreement",
    &[
        "agreement agreementname agreementid csaname csaid nettingset nettingsetid nettingsetname counterparty \
       counterpartyname counterpartyid cpty",
    ],
    &[],
);
