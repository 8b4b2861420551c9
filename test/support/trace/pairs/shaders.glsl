#version 450
#extension GL_EXT_samplerless_texture_functions : require
// One shader for each switch. None says `readonly` or `writeonly`, as few real ones do.

#if defined(VERTEX)
layout(location = 0) in vec2 position;
void main() { gl_Position = vec4(position, 0, 1); }

#elif defined(FRAGMENT)
layout(binding = 0) uniform texture2D picture;
layout(location = 0) out vec4 colour;
void main() { colour = texelFetch(picture, ivec2(gl_FragCoord.xy), 0); }

#else
shared vec4 result;
#define HERE ivec2(gl_GlobalInvocationID.xy)

#if defined(SAMPLED)
layout(binding = 0) uniform texture2D picture;
vec4 fetch() { return texelFetch(picture, HERE, 0); }
void main() { result = fetch(); }

#elif defined(SAMPLED_ARRAY)
layout(binding = 0) uniform texture2D pictures[2];
void main() { result = texelFetch(pictures[1], HERE, 0); }

#elif defined(LOAD)
layout(binding = 0, rgba8) uniform image2D picture;
void main() { result = imageLoad(picture, HERE); }

#elif defined(STORE)
layout(binding = 0, rgba8) uniform image2D picture;
void main() { imageStore(picture, HERE % imageSize(picture), vec4(1)); }

#elif defined(STORE_ARRAY)
layout(binding = 0, rgba8) uniform image2D pictures[2];
void main() { imageStore(pictures[1 - gl_WorkGroupID.z], HERE, vec4(1)); }

#elif defined(MEASURE)
layout(binding = 0, rgba8) uniform image2D picture;
void main() { result.xy = imageSize(picture); }

#elif defined(UNIFORM)
layout(binding = 0) uniform Block { vec4 value; };
void main() { result = value; }

#elif defined(STORAGE)
layout(binding = 0) buffer Block { vec4 values[]; };
void main() { result = values[0]; }

#elif defined(TEXEL)
layout(binding = 0) uniform textureBuffer values;
void main() { result = texelFetch(values, 0); }
#endif
#endif
