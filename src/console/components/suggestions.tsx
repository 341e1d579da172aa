import { Combobox, Loader, Text, TextInput, type TextInputProps, useCombobox } from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { type ReactNode, type Ref, useEffect } from 'react';
import { messageOf } from '../api.ts';
import { t } from '../language.ts';

export interface Suggestion<Value> {
  value: Value;
  label: string;
  /** Tells it from its namesakes. */
  detail?: string | null;
  group?: string;
}

interface Props<Value> extends TextInputProps {
  ref?: Ref<HTMLInputElement>;
  /** Names the search, for the cache. */
  source: unknown[];
  /** What is looked for. With none, the list stays shut. */
  query: string | undefined;
  search(query: string): Promise<Suggestion<Value>[]>;
  onChoose(suggestion: Suggestion<Value>): void;
  listWidth?: string;
}

const MAX_QUERY_LENGTH = 100;

/** A text box that searches on the server as one types. Enter takes the first match. */
export function SuggestingInput<Value>({
  source,
  query,
  search,
  onChoose,
  listWidth,
  ...input
}: Props<Value>): ReactNode {
  const box = useCombobox();
  const [settled] = useDebouncedValue(query, 200);
  const found = useQuery({
    queryKey: ['suggestions', ...source, settled],
    queryFn: () => search((settled ?? '').slice(0, MAX_QUERY_LENGTH)),
    placeholderData: keepPreviousData,
    enabled: box.dropdownOpened && settled !== undefined,
  });
  const suggestions = found.data ?? [];
  const isOpen = box.dropdownOpened && query !== undefined;
  const isBehind = settled !== query || found.isPlaceholderData || found.isPending;
  // Enter must never take a match for what was typed a moment ago.
  useEffect(() => {
    if (isOpen && !isBehind && query && found.data) box.selectFirstOption();
    else box.resetSelectedOption();
  }, [isOpen, isBehind, query, found.data, box.selectFirstOption, box.resetSelectedOption]);

  const option = (suggestion: Suggestion<Value>): ReactNode => {
    const key = String(suggestions.indexOf(suggestion));
    return (
      <Combobox.Option key={key} value={key} className="suggestion">
        <bdi>{suggestion.label}</bdi>{' '}
        <Text span size="xs">
          {suggestion.detail}
        </Text>
      </Combobox.Option>
    );
  };
  return (
    <Combobox
      store={box}
      width={listWidth ?? 'target'}
      shadow="md"
      position="bottom-start"
      keepMounted={false}
      onOptionSubmit={(key) => {
        box.closeDropdown();
        onChoose(suggestions[Number(key)] as Suggestion<Value>);
      }}
    >
      <Combobox.Target withExpandedAttribute>
        <TextInput
          {...input}
          autoComplete="off"
          rightSection={isOpen && isBehind ? <Loader size={14} color="var(--accent)" /> : input.rightSection}
          onClick={() => box.openDropdown()}
          onKeyDown={(event) => event.key === 'Enter' && isOpen && event.preventDefault()}
          onChange={(event) => {
            box.openDropdown();
            input.onChange?.(event);
          }}
          onBlur={(event) => {
            box.closeDropdown();
            input.onBlur?.(event);
          }}
        />
      </Combobox.Target>
      <Combobox.Dropdown hidden={!isOpen} miw="16rem">
        <Combobox.Options aria-label={t('Matches')} mah="min(22rem, 45vh)" style={{ overflowY: 'auto' }}>
          {Array.from(
            Map.groupBy(suggestions, ({ group }) => group),
            ([group, members]) =>
              group ? (
                <Combobox.Group key={group} label={group}>
                  {members.map(option)}
                </Combobox.Group>
              ) : (
                members.map(option)
              ),
          )}
        </Combobox.Options>
        {suggestions.length === 0 && (
          <Combobox.Empty role="status">
            {found.error ? messageOf(found.error) : isBehind ? t('Searching…') : t('No match')}
          </Combobox.Empty>
        )}
      </Combobox.Dropdown>
    </Combobox>
  );
}
