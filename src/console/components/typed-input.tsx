import { Text, TextInput } from '@mantine/core';
import { type ReactNode, useContext, useEffect, useRef, useState } from 'react';
import { currencyOf, type Kind } from '../../core/values/kind.ts';
import { kindOf } from '../../core/values/kinds.ts';
import { showPhone } from '../../core/values/phone.ts';
import { toLocalInput } from '../format.ts';
import { inLanguage, numberLocale, t } from '../language.ts';
import { SessionContext } from '../profile.ts';
import { type InputProps, labelling, Unreadable } from './fields.ts';

/** Leaves the keys as they are typed, and reads the whole. Once left, it shows how that was understood. */
export function NumberField(props: InputProps): ReactNode {
  const { field, value, row, error, onChange } = props;
  const currency = currencyOf(field, row);
  const [typed, setTyped] = useState<string>();
  const [isLeft, setLeft] = useState(false);
  const { read, write } = (kindOf(field).typed ?? kindOf({ kind: 'integer' }).typed) as NonNullable<Kind['typed']>;
  function readNumber(text: string): number | Unreadable {
    const reading = read(text, numberLocale, currency);
    return 'problem' in reading ? new Unreadable(inLanguage(reading.problem)) : reading.value;
  }
  // What the person sees stays, and is read again in the new currency.
  const shownIn = useRef(currency);
  useEffect(() => {
    if (shownIn.current === currency) return;
    const text = typed ?? (typeof value === 'number' ? write(value, numberLocale, shownIn.current) : '');
    shownIn.current = currency;
    if (!text.trim()) return;
    const reread = readNumber(text);
    setTyped(reread instanceof Unreadable ? text : undefined);
    onChange(reread);
  });
  return (
    <TextInput
      {...labelling(props)}
      rightSection={
        currency && (
          <Text size="xs" c="dimmed">
            {currency}
          </Text>
        )
      }
      rightSectionWidth={44}
      autoComplete="off"
      inputMode="decimal"
      value={typed ?? (typeof value === 'number' ? write(value, numberLocale, currency) : '')}
      error={error ?? (isLeft && value instanceof Unreadable ? value.reason : undefined)}
      onChange={({ target }) => {
        setTyped(target.value);
        setLeft(false);
        onChange(target.value.trim() ? readNumber(target.value) : undefined);
      }}
      onBlur={() => (value instanceof Unreadable ? setLeft(true) : setTyped(undefined))}
    />
  );
}

export function TimeField(props: InputProps): ReactNode {
  const { field, value, onChange } = props;
  const isDay = field.kind === 'day';
  const suffix = isDay ? (field.name === 'to' ? 'T23:59:59.999' : 'T00:00') : '';
  const unfinished = new Unreadable(t('Fill in every part of it, or none'));
  const read = ({ currentTarget: input }: { currentTarget: HTMLInputElement }): void => {
    if (!input.validity.valid && !input.validity.valueMissing) onChange(unfinished);
    else onChange(input.value ? new Date(input.value + suffix).toISOString() : undefined);
  };
  return (
    <TextInput
      {...labelling(props)}
      type={isDay ? 'date' : 'datetime-local'}
      max={isDay ? '9999-12-31' : '9999-12-31T23:59'}
      defaultValue={typeof value === 'string' ? toLocalInput(value).slice(0, isDay ? 10 : 16) : ''}
      onChange={read}
      // A browser reports no change while only some of the parts are filled in.
      onKeyUp={(event) => event.currentTarget.value === '' && read(event)}
    />
  );
}

/** Starts from a stored number in the form that reads back the same, so that mending one digit changes nothing else. */
export function PhoneField(props: InputProps): ReactNode {
  const region = useContext(SessionContext)?.me.phone_region;
  const { value, onChange } = props;
  const stored = String(value ?? '');
  return (
    <TextInput
      {...labelling(props)}
      type="tel"
      autoComplete="off"
      defaultValue={region ? showPhone(stored, region) : stored}
      onChange={({ target }) => onChange(target.value || undefined)}
    />
  );
}
