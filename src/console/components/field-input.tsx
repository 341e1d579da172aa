import { Checkbox, NativeSelect, Textarea, TextInput } from '@mantine/core';
import type { ReactNode } from 'react';
import { kindOf } from '../../core/values/kinds.ts';
import { type InputProps, labelling } from './fields.ts';
import { AccountPicker, RowPicker, ShopPicker } from './pickers.tsx';
import { NumberField, PhoneField, TimeField } from './typed-input.tsx';

function parsedOrAsTyped(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

export function FieldInput(props: InputProps): ReactNode {
  const { field, value, onChange } = props;
  if (field.Input) return <field.Input {...props} />;
  if (field.isPhone) return <PhoneField {...props} />;
  if (kindOf(field).typed) return <NumberField {...props} />;
  const { kind, options = [] } = field;
  const common = labelling(props);
  const text = {
    ...common,
    value: String(value ?? ''),
    onChange: ({ target }: { target: { value: string } }) => onChange(target.value || undefined),
  };
  switch (kind) {
    case 'choice': {
      const data = options.map((option) => ({ label: option.label, value: String(option.value) }));
      const blank = field.blank ?? (field.nullable || value === undefined ? '' : undefined);
      return (
        <NativeSelect
          {...text}
          data={blank === undefined ? data : [{ value: '', label: blank }, ...data]}
          onChange={({ target }) => onChange(options.find((option) => String(option.value) === target.value)?.value)}
        />
      );
    }
    case 'account':
      return <AccountPicker {...props} />;
    case 'shop':
      return <ShopPicker {...props} />;
    case 'reference':
      return <RowPicker {...props} />;
    case 'boolean':
      return (
        <Checkbox
          {...common}
          required={false}
          checked={value === true}
          onChange={({ target }) => onChange(target.checked)}
        />
      );
    case 'time':
    case 'day':
      return <TimeField {...props} />;
    case 'json':
      return (
        <Textarea
          {...common}
          rows={3}
          defaultValue={value === undefined ? '' : JSON.stringify(value)}
          onChange={({ target }) => onChange(target.value ? parsedOrAsTyped(target.value) : undefined)}
        />
      );
    case 'lines':
      return <Textarea {...text} rows={2} resize="vertical" />;
    default:
      return (
        <TextInput
          {...text}
          type={kind === 'password' ? 'password' : 'text'}
          placeholder={field.blank}
          autoComplete={field.autoComplete ?? 'off'}
        />
      );
  }
}
