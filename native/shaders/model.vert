#version 450

// Vulkan and OpenGL compile this same source.
#ifdef VULKAN
layout(push_constant) uniform Transforms { mat4 transforms[2]; };
#else
layout(location = 0) uniform mat4 transforms[2];
#endif

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec3 colour;

layout(location = 0) out vec3 viewNormal;
layout(location = 1) out vec3 albedo;

void main() {
  gl_Position = transforms[0] * vec4(position, 1.0);
  viewNormal = mat3(transforms[1]) * normal;
  albedo = colour;
}
