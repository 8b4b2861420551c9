#version 450

#ifdef VULKAN
const bool swapRedAndBlue = false;
#else
// OpenGL holds a BGRA image as RGBA.
layout(location = 2) uniform bool swapRedAndBlue;
#endif

layout(location = 0) in vec3 viewNormal;
layout(location = 1) in vec3 albedo;

layout(location = 0) out vec4 colour;

void main() {
  const vec3 toLight = vec3(-0.36, 0.48, 0.8);
  const vec3 halfway = normalize(toLight + vec3(0.0, 0.0, 1.0));
  vec3 n = normalize(viewNormal);
  float diffuse = 0.25 + 0.75 * max(dot(n, toLight), 0.0);
  float highlight = 0.5 * pow(max(dot(n, halfway), 0.0), 60.0);
  vec3 lit = min(albedo * diffuse + highlight, 1.0);
  colour = vec4(swapRedAndBlue ? lit.bgr : lit, 1.0);
}
