import { luminance, toRgba } from '@mantine/core';

/** WCAG asks 4.5 of text. */
const READABLE = 4.6;
const [WHITE, BLACK, DARK_BODY] = ['#ffffff', '#000000', '#242424'];
/** The darkest of the light theme's grey grounds, and the lightest of the dark theme's. */
const [LIGHT_GROUND, DARK_GROUND] = ['#f1f3f5', '#3b3b3b'];

function mix(color: string, other: string, share: number): string {
  const [from, to] = [toRgba(color), toRgba(other)];
  const channel = (name: 'r' | 'g' | 'b'): string =>
    Math.round(from[name] + (to[name] - from[name]) * share)
      .toString(16)
      .padStart(2, '0');
  return `#${channel('r')}${channel('g')}${channel('b')}`;
}

function contrast(one: string, other: string): number {
  const [low = 0, high = 0] = [luminance(one), luminance(other)].sort((a, b) => a - b);
  return (high + 0.05) / (low + 0.05);
}

/** The colour, moved towards `end` only as far as it must be to be read on all of these. */
function readableOn(grounds: string[], color: string, end: string): string {
  const steps = Array.from({ length: 51 }, (_, step) => mix(color, end, step / 50));
  return steps.find((shade) => grounds.every((ground) => contrast(shade, ground) >= READABLE)) ?? end;
}

/** The variables of `shell.css` for a brand's colour, whichever it is. */
export function paletteOf(color: string): Record<string, string> {
  const [tint, tintHover] = [mix(WHITE, color, 0.09), mix(WHITE, color, 0.13)];
  const [darkTint, darkTintHover] = [mix(DARK_BODY, color, 0.09), mix(DARK_BODY, color, 0.13)];
  const onLight = readableOn([tintHover, LIGHT_GROUND], color, BLACK);
  const onDark = readableOn([darkTintHover, DARK_GROUND], color, WHITE);
  return {
    '--accent': `light-dark(${onLight}, ${onDark})`,
    '--mantine-primary-color-filled': onLight,
    '--mantine-primary-color-filled-hover': mix(onLight, BLACK, 0.2),
    '--mantine-primary-color-light': `light-dark(${tint}, ${darkTint})`,
    '--mantine-primary-color-light-hover': `light-dark(${tintHover}, ${darkTintHover})`,
  };
}
