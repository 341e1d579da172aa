import { ActionIcon, Group, NativeSelect, useComputedColorScheme, useMantineColorScheme } from '@mantine/core';
import { IconMoon, IconSun } from '@tabler/icons-react';
import { type ReactNode, useContext } from 'react';
import { capitalised } from '../../core/text.ts';
import { isViewing, ownApi } from '../api.ts';
import { language, languages, switchLanguage, t } from '../language.ts';
import { SessionContext } from '../profile.ts';

/** Each in its own words. */
const LANGUAGES = languages.map((tag) => ({
  value: tag,
  label: capitalised(new Intl.DisplayNames(tag, { type: 'language' }).of(tag) ?? tag),
}));

export function Preferences(): ReactNode {
  // Holding transitions back would take a <style> element.
  const { setColorScheme } = useMantineColorScheme({ keepTransitions: true });
  const isSignedIn = useContext(SessionContext) !== undefined;
  async function choose(tag: string): Promise<void> {
    // Its mail then follows. The page changes even if that fails.
    if (isSignedIn) await ownApi.put('/profile', { body: { language: tag } }).catch(() => undefined);
    switchLanguage(tag);
  }
  const isDark = useComputedColorScheme() === 'dark';
  return (
    <Group gap="xs" wrap="nowrap">
      {languages.length > 1 && !isViewing() && (
        <NativeSelect
          size="xs"
          flex={1}
          aria-label={t('Language')}
          data={LANGUAGES}
          value={language}
          onChange={({ target }) => choose(target.value)}
        />
      )}
      <ActionIcon
        variant="default"
        size={30}
        aria-label={isDark ? t('Light theme') : t('Dark theme')}
        onClick={() => setColorScheme(isDark ? 'light' : 'dark')}
      >
        {isDark ? <IconSun size={16} /> : <IconMoon size={16} />}
      </ActionIcon>
    </Group>
  );
}
