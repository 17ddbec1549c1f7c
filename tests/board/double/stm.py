"""Stands in for `stm`: ports/stm32/make-stmconst.py, for the STM32H743."""

RTC, RTC_BKP0R = 0x58004000, 0x50
