import { t } from '../text.ts';
import type { Kind } from './kind.ts';
import { plain, refuse } from './reading.ts';
import { TEXT } from './text.ts';

/** The codes of ISO 4217, by their decimals. Intl has other figures for some, and they differ between runtimes. */
const CODES_BY_DECIMALS = {
  0: 'BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF',
  2: `AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BMD BND BOB BOV BRL BSD BTN BWP BYN BZD CAD CDF CHE CHF CHW
    CNY COP COU CRC CUC CUP CVE CZK DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD GTQ GYD HKD HNL HTG HUF IDR
    ILS INR IRR JMD KES KGS KHR KPW KYD KZT LAK LBP LKR LRD LSL MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MXV MYR
    MZN NAD NGN NIO NOK NPR NZD PAB PEN PGK PHP PKR PLN QAR RON RSD RUB SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP STN
    SVC SYP SZL THB TJS TMT TOP TRY TTD TWD TZS UAH USD USN UYU UZS VED VES WST XCD XCG YER ZAR ZMW ZWG`,
  3: 'BHD IQD JOD KWD LYD OMR TND',
  4: 'CLF UYW',
};

const DECIMALS = new Map<unknown, number>(
  Object.entries(CODES_BY_DECIMALS).flatMap(([decimals, codes]) =>
    codes.split(/\s+/).map((code) => [code, Number(decimals)]),
  ),
);

export const CURRENCIES = [...DECIMALS.keys()].sort() as string[];

/** Undefined for what is not a currency's code. */
export function decimalsOf(currency: unknown): number | undefined {
  return DECIMALS.get(currency);
}

export const CURRENCY: Kind = {
  ...TEXT,
  schema: { 'x-format': 'currency', description: 'A code of ISO 4217', examples: ['EUR'] },
  store: (typed) =>
    DECIMALS.has(plain(typed).toUpperCase())
      ? { value: plain(typed).toUpperCase() }
      : refuse(t('must be a currency code such as EUR or JPY')),
};
