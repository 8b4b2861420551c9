// Moves one sample of each texel between a multisampled image and a buffer. It is compiled once for
// each stage, with READ, WRITE or neither, and with DEPTH for a depth aspect.
#version 450

#if defined(READ) || defined(WRITE)
layout(push_constant) uniform Constants {
  uint width, height;
  // Where the plane starts in `words`. In a write it is the last plane, which may be the stencil.
  uint firstWord;
  uint wordsPerTexel;
  // Two to the number of bits of a normalised depth, or 0 for a float.
  float depthCodes;
  int sampleIndex;
  // Unless it is 0, a write skips the texels whose stencil lacks this bit.
  uint stencilBit;
};
#endif

#if defined(READ)

layout(local_size_x = 8, local_size_y = 8) in;
layout(binding = 0) writeonly buffer Words { uint words[]; };
#ifdef DEPTH
layout(binding = 1) uniform sampler2DMS image;
#else
layout(binding = 1) uniform usampler2DMS image;
#endif

void main() {
  uvec2 at = gl_GlobalInvocationID.xy;
  if (at.x >= width || at.y >= height) return;
  uint first = firstWord + (at.y * width + at.x) * wordsPerTexel;
#ifdef DEPTH
  float depth = texelFetch(image, ivec2(at), sampleIndex).r;
  words[first] = depthCodes == 0 ? floatBitsToUint(depth) : uint(round(depth * (depthCodes - 1)));
#else
  uvec4 bits = texelFetch(image, ivec2(at), sampleIndex);
  for (uint i = 0; i < wordsPerTexel; ++i) words[first + i] = bits[i];
#endif
}

#elif defined(WRITE)

layout(binding = 0) readonly buffer Words { uint words[]; };
#ifndef DEPTH
layout(location = 0) out uvec4 bits;
#endif

void main() {
  uint texel = uint(gl_FragCoord.y) * width + uint(gl_FragCoord.x);
#ifdef DEPTH
  if ((words[firstWord + texel] & stencilBit) != stencilBit) discard;
  uint code = words[texel];
  gl_FragDepth = depthCodes == 0 ? uintBitsToFloat(code) : (code & 0xffffffu) / (depthCodes - 1);
#else
  uint first = texel * wordsPerTexel, last = wordsPerTexel - 1;
  bits = uvec4(words[first], words[first + min(1u, last)], words[first + min(2u, last)],
               words[first + last]);
#endif
}

#else

// One triangle that covers the image.
void main() { gl_Position = vec4(gl_VertexIndex == 1 ? 3 : -1, gl_VertexIndex == 2 ? 3 : -1, 0, 1); }

#endif
