#version 450
// Writes a sampled image's texels into a buffer, packed as the image itself holds them.

layout(local_size_x = 16, local_size_y = 8) in;
layout(binding = 0) uniform sampler2D image;
layout(binding = 1) writeonly buffer Target { uint words[]; };
// The packings are those of native/trace/vulkan/frame_shader.cpp.
layout(push_constant) uniform How {
  uint packing;
  bool blueFirst, srgb;
};

const uint kBytes = 0, kTenBits = 1, kHalves = 2, kOneFloat = 3;

vec3 encode(vec3 linear) {
  return mix(1.055 * pow(linear, vec3(1.0 / 2.4)) - 0.055, 12.92 * linear,
             lessThanEqual(linear, vec3(0.0031308)));
}

void main() {
  const uvec2 size = textureSize(image, 0), at = gl_GlobalInvocationID.xy;
  if (any(greaterThanEqual(at, size))) return;
  const uint index = at.y * size.x + at.x;
  vec4 texel = texelFetch(image, ivec2(at), 0);
  if (srgb) texel.rgb = encode(texel.rgb);
  if (blueFirst) texel = texel.bgra;

  if (packing == kBytes) {
    words[index] = packUnorm4x8(texel);
  } else if (packing == kTenBits) {
    const uvec4 codes = uvec4(texel * vec4(1023, 1023, 1023, 3) + 0.5);
    words[index] = codes.r | codes.g << 10 | codes.b << 20 | codes.a << 30;
  } else if (packing == kHalves) {
    words[2 * index] = packHalf2x16(texel.rg);
    words[2 * index + 1] = packHalf2x16(texel.ba);
  } else if (packing == kOneFloat) {
    words[index] = floatBitsToUint(texel.r);
  } else {
    for (uint i = 0; i < 4; ++i) words[4 * index + i] = floatBitsToUint(texel[i]);
  }
}
