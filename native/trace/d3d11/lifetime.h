// Each staging texture of frame capture holds a reference to its device. These hooks keep that from
// the program: its counts are the same, and the device goes when the program lets go of it.
#pragma once

#include "trace/d3d11/frames.h"

namespace texscope::trace::d3d11 {

// For each interface of a device. False if a method could not be hooked.
bool hookReferences(IUnknown* face);

// Hold this around the release of a device's child. The runtime drops the child's reference to the
// device by no call that is hooked, and that may have been the program's last.
ComPtr<ID3D11Device> watchRelease(const Frames* frames);

// Has the device's last copies collected if the program exits without releasing it.
void finishAtExit(const std::shared_ptr<Frames>& frames);

}  // namespace texscope::trace::d3d11
