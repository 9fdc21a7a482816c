"""Prints the discount factor that Open Source Risk Engine finds on each date of a file of market data.

The engine has its own copy of QuantLib, so it gets a process of its own.
"""

import sys
from pathlib import Path

import ORE

CURVES = """
<CurveConfiguration><YieldCurves><YieldCurve>
  <CurveId>USD-CTD</CurveId>
  <CurveDescription>USD with the choice of collateral</CurveDescription>
  <Currency>USD</Currency>
  <DiscountCurve/>
  <Segments><Direct>
    <Type>Discount</Type>
    <Quotes><Quote>DISCOUNT/RATE/USD/USD-CTD/*</Quote></Quotes>
  </Direct></Segments>
  <InterpolationVariable>Discount</InterpolationVariable>
  <InterpolationMethod>LogLinear</InterpolationMethod>
  <YieldCurveDayCounter>A365</YieldCurveDayCounter>
</YieldCurve></YieldCurves></CurveConfiguration>
"""
MARKET = """
<TodaysMarket>
  <Configuration id="default"><DiscountingCurvesId>default</DiscountingCurvesId></Configuration>
  <DiscountingCurves id="default">
    <DiscountingCurve currency="USD">Yield/USD/USD-CTD</DiscountingCurve>
  </DiscountingCurves>
</TodaysMarket>
"""

quotes, *dates = sys.argv[1:]
fixings = Path(quotes).with_name("fixings.txt")
fixings.touch()
today = ORE.DateParser.parseISO(dates[0])
ORE.Settings.instance().evaluationDate = today
curves, parameters, loader = ORE.CurveConfigurations(), ORE.TodaysMarketParameters(), ORE.CSVLoader()
curves.fromXMLString(CURVES)
parameters.fromXMLString(MARKET)
loader.fromFiles(quotes, str(fixings))
market = ORE.TodaysMarket(today, parameters, loader, curves)
for date in dates:
    print(repr(market.discountCurve("USD").discount(ORE.DateParser.parseISO(date))))
