import { Avatar, Group, Text } from '@mantine/core';
import { useLocalStorage } from '@mantine/hooks';
import { useQuery } from '@tanstack/react-query';
import { createContext, type ReactNode, useContext, useEffect } from 'react';
import type { Schemas } from '../../client/index.ts';
import { api, isViewing } from '../api.ts';
import { SessionContext } from '../profile.ts';
import { paletteOf } from './palette.ts';

export type Brand = Schemas['AccountBrand'];

const CANOPY: Brand = { name: 'Canopy', color: null, logo_url: null, host: null };
export const OWN_COLOR = '#17693f';

/** Undefined while it is not known, so that no other name shows meanwhile. */
export const BrandContext = createContext<Brand | undefined>(undefined);

/** A project may have a `/brand` of its own. */
async function readBrand(): Promise<Brand> {
  const found: Partial<Brand> | null = await api.get('/brand').catch(() => null);
  return found?.name && found.logo_url !== undefined && found.host !== undefined ? (found as Brand) : CANOPY;
}

/** That of whoever is signed in, or else of this host. */
export function useOwnBrand(): Brand | undefined {
  const id = useContext(SessionContext)?.me.id;
  return useQuery({ queryKey: ['brand', id], queryFn: readBrand, staleTime: 60_000 }).data;
}

export function isAtOwnHost(brand: Brand | undefined): boolean {
  return brand?.host === location.hostname;
}

/** Where the links that this person hands out should lead. */
export async function originOfLinks(): Promise<string> {
  const { host } = await readBrand();
  return Object.assign(new URL(location.origin), { hostname: host ?? location.hostname }).origin;
}

function iconOf(brand: Brand): string | undefined {
  return brand.logo_url ?? (brand.name === CANOPY.name && !brand.color ? '/icon.svg' : undefined);
}

function initialOf({ name }: Brand): string {
  return [...new Intl.Segmenter().segment(name)][0]?.segment.toUpperCase() ?? '';
}

/** For the tab of a brand without a logo. */
function drawIcon(brand: Brand, background: string): Promise<Blob> {
  const canvas = new OffscreenCanvas(64, 64);
  const pen = canvas.getContext('2d') as OffscreenCanvasRenderingContext2D;
  Object.assign(pen, { fillStyle: background }).fillRect(0, 0, 64, 64);
  Object.assign(pen, { fillStyle: 'white', font: 'bold 42px sans-serif', textAlign: 'center' }).fillText(
    initialOf(brand),
    32,
    47,
  );
  return canvas.convertToBlob();
}

function applyBrand(brand: Brand): () => void {
  const { style } = document.documentElement;
  const palette = brand.color ? paletteOf(brand.color) : {};
  for (const [name, value] of Object.entries(palette)) style.setProperty(name, value);
  const link = document.querySelector('link[rel=icon]') as HTMLLinkElement;
  let isCurrent = true;
  const icon =
    iconOf(brand) ?? drawIcon(brand, palette['--mantine-primary-color-filled'] ?? OWN_COLOR).then(URL.createObjectURL);
  void Promise.resolve(icon).then((url) => isCurrent && link.setAttribute('href', url));
  return () => {
    isCurrent = false;
    for (const name of Object.keys(palette)) style.removeProperty(name);
  };
}

/** An invitation or a reset link, which has its own brand. */
export interface BrandedLink {
  isLoading: boolean;
  data?: { brand: Brand | null } | null;
}

/** At an address that all share, the sign-in page keeps the brand that this browser last saw. */
export function Branded({ link, children }: { link?: BrandedLink; children: ReactNode }): ReactNode {
  const [own, session] = [useOwnBrand(), useContext(SessionContext)];
  const [last, remember] = useLocalStorage<Brand | undefined>({
    key: 'canopy.brand',
    getInitialValueInEffect: false,
    sync: false,
  });
  const certain = link?.data?.brand ?? (session && own);
  const brand = link?.isLoading ? undefined : (certain ?? (own && (isAtOwnHost(own) || !last?.name ? own : last)));
  useEffect(() => {
    if (certain && !isViewing()) remember(certain);
  }, [certain, remember]);
  useEffect(() => brand && applyBrand(brand), [brand]);
  return <BrandContext value={brand}>{children}</BrandContext>;
}

export function BrandMark(): ReactNode {
  const brand = useContext(BrandContext);
  return (
    <Group gap="xs" wrap="nowrap" className="brand" mih={28}>
      {brand && (
        <>
          <Avatar src={iconOf(brand)} alt="" size={28} radius="sm" variant="filled" color="blue" aria-hidden>
            {initialOf(brand)}
          </Avatar>
          <Text fw={700} size="lg" lh={1.2} className="user-text">
            <bdi>{brand.name}</bdi>
          </Text>
        </>
      )}
    </Group>
  );
}
