#include "opengl/renderer.h"

#include "model_frag.glsl.h"
#include "model_vert.glsl.h"

namespace texscope::opengl {
namespace {

constexpr int kTransformsUniform = 0;
constexpr int kSwapUniform = 2;

void addShader(const Gl& gl, Name program, Enum stage, const char* source) {
  const Name shader = gl.CreateShader(stage);
  gl.ShaderSource(shader, 1, &source, nullptr);
  gl.CompileShader(shader);
  gl.AttachShader(program, shader);
  gl.DeleteShader(shader);
}

}  // namespace

Renderer::Renderer(const Gl& gl, const PlaneTexture& target, const ImageSpec& spec)
    : gl_(gl),
      spec_(spec),
      swapped_(target.format.swapped),
      depth_(gl, kTexture2D),
      framebuffer_(gl.CreateFramebuffers, gl.DeleteFramebuffers),
      vertices_(gl.CreateBuffers, gl.DeleteBuffers),
      vertexArray_(gl.CreateVertexArrays, gl.DeleteVertexArrays) {
  const Enum attachment = spec.format.isDepth() ? kDepthAttachment : kColorAttachment0;
  if (spec.layers > 1) {
    gl.NamedFramebufferTextureLayer(framebuffer_, attachment, target.texture, 0, 0);
  } else {
    gl.NamedFramebufferTexture(framebuffer_, attachment, target.texture, 0);
  }
  if (!spec.format.isDepth()) {
    gl.TextureStorage2D(depth_, 1, kDepthComponent16, spec.width, spec.height);
    gl.NamedFramebufferTexture(framebuffer_, kDepthAttachment, depth_, 0);
  }
  if (gl.CheckNamedFramebufferStatus(framebuffer_, kFramebuffer) != kFramebufferComplete) {
    throw Error("unsupported", "OpenGL cannot draw into " + spec.format.name, "Draw with Vulkan.");
  }
  program_ = gl.CreateProgram();
  addShader(gl, program_, kVertexShader, model_vert_glsl);
  addShader(gl, program_, kFragmentShader, model_frag_glsl);
  gl.LinkProgram(program_);
}

Renderer::~Renderer() { gl_.DeleteProgram(program_); }

void Renderer::draw(const Scene& scene) {
  gl_.BindFramebuffer(kFramebuffer, framebuffer_);
  gl_.Viewport(0, 0, spec_.width, spec_.height);
  gl_.ClipControl(kLowerLeft, kZeroToOne);
  gl_.Enable(kDepthTest);
  gl_.Enable(kFramebufferSrgb);

  std::vector<float> background = scene.background;
  if (swapped_) std::swap(background[0], background[2]);
  const float farthest = 1;
  gl_.ClearBufferfv(kColor, 0, background.data());
  gl_.ClearBufferfv(kDepth, 0, &farthest);

  gl_.UseProgram(program_);
  gl_.UniformMatrix4fv(kTransformsUniform, 2, false, scene.transforms.data());
  gl_.Uniform1i(kSwapUniform, swapped_);
  gl_.BindVertexArray(vertexArray_);
  gl_.BindBuffer(kArrayBuffer, vertices_);
  gl_.BufferData(kArrayBuffer, scene.vertices.size_bytes(), scene.vertices.data(), kStreamDraw);
  for (uint32_t attribute = 0; attribute < 3; ++attribute) {
    gl_.EnableVertexAttribArray(attribute);
    gl_.VertexAttribPointer(attribute, 3, kFloat, false, Scene::kFloatsPerVertex * sizeof(float),
                            attribute * 3 * sizeof(float));
  }
  gl_.DrawArrays(kTriangles, 0, scene.vertexCount());
  gl_.BindFramebuffer(kFramebuffer, 0);
}

}  // namespace texscope::opengl
