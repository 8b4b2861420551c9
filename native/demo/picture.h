// What the producer draws: a numbered sunset, in which swapped colours are hard to miss.
#pragma once

#include <stdint.h>

inline void paint(uint8_t* texel, int width, int height, int frame) {
  // Three columns and five rows of each digit, a row to each octal place.
  const int digits[] = {075557, 026227, 071747, 071717, 055711,
                        074717, 074757, 071111, 075757, 075717};
  const int cell = height / 12;
  const int horizon = height * 3 / 4;
  const int sunX = width * (frame + 3) / 11;
  const int sunY = height * (frame + 2) / 12;
  const int radius = height / 6;
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      const int column = x / cell - 1;
      const int row = y / cell - 1;
      const bool inDigit = column >= 0 && column < 3 && row >= 0 && row < 5 &&
                           (digits[frame % 10] >> (3 * (4 - row) + 2 - column) & 1);
      const bool inSun = (x - sunX) * (x - sunX) + (y - sunY) * (y - sunY) < radius * radius;
      const uint32_t sky = 0xd83020 + 0x0100 * (y * 120 / horizon);
      const uint32_t rgb = inDigit ? 0xffffff : y >= horizon ? 0x481828 : inSun ? 0xffe040 : sky;
      *texel++ = static_cast<uint8_t>(rgb >> 16);
      *texel++ = static_cast<uint8_t>(rgb >> 8);
      *texel++ = static_cast<uint8_t>(rgb);
      *texel++ = 255;
    }
  }
}
