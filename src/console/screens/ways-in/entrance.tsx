import { Anchor, Center, Group, Paper, Stack, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { Branded, type BrandedLink, BrandMark } from '../../brand/brand.tsx';
import { Page } from '../../components/page.tsx';
import { Preferences } from '../../shell/preferences.tsx';

/** The frame of the pages that come before the console: sign-in, invitation, reset. */
export function Entrance({
  title,
  footer,
  link,
  children,
}: {
  title: string;
  link?: BrandedLink;
  footer: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <Branded link={link}>
      <Center component="main" mih="100vh" p="md">
        <Stack w="100%" maw={400}>
          <Group justify="space-between" wrap="nowrap">
            <BrandMark />
            <Preferences />
          </Group>
          <Paper withBorder p="xl">
            <Page title={title}>{children}</Page>
          </Paper>
          <Text size="sm" ta="center">
            {footer}
          </Text>
        </Stack>
      </Center>
    </Branded>
  );
}

export function BackLink({ label, to = '/' }: { label: string; to?: string }): ReactNode {
  return (
    <Anchor component={Link} to={to} inherit>
      {label}
    </Anchor>
  );
}
