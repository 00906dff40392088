"""Wu and Wang, "European Option Pricing Formula in Risk-Aversive Markets" (2021).

The files in `tables` hold the numbers that the paper prints in its Tables 1 to 8. The paper is
© 2021 Shujin Wu and Shiyu Wang, under a Creative Commons Attribution licence (CC BY). It credits
the 50ETF quotes to the CSMAR database and the S&P 500 quotes to the Chicago Board Options Exchange.
"""
