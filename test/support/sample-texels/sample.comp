#version 450
// Writes the bits of what the sampler gives for each texel.
layout(binding = 0) uniform SAMPLER image;
layout(binding = 1) buffer Result { uvec4 texels[]; };

uvec4 bitsOf(vec4 value) { return floatBitsToUint(value); }
uvec4 bitsOf(uvec4 value) { return value; }
uvec4 bitsOf(ivec4 value) { return uvec4(value); }

void main() {
  const uvec2 at = gl_WorkGroupID.xy, size = gl_NumWorkGroups.xy;
  texels[at.y * size.x + at.x] = bitsOf(textureLod(image, (vec2(at) + 0.5) / vec2(size), 0));
}
