/** A whole C# program, on Silk.NET 2, that imports one Windows texture into Vulkan and reads it. */
import type { FullDescriptor } from '../descriptor';
import { FORMATS } from '../formats';
import { HANDLE_TYPES } from '../handle-types';
import { readableLayout, readableUsage } from '../readable';
import type { TextureRecord } from '../session';
import { hex } from '../text';
import { CREATE_FLAGS, flagBits, LAYOUTS, TILINGS, USAGES } from '../vulkan-enums';
import { repeatedSize } from './common';
import { byteList, cSharpString, lines } from './literals';
import { vulkanCopies } from './vulkan-copies';
import { windowsExtensions } from './vulkan-win32';
import {
  CLOSE_NOTE,
  CSHARP_OUTPUT,
  cSharpHandle,
  cSharpOpening,
  keyOf,
  luidOf,
  type Source,
  sourceOf,
} from './windows-source';

const HELPERS = `    static readonly Vk vk = Vk.GetApi();

    static void Check(Result result)
    {
        if (result != Result.Success) throw new InvalidOperationException($"Vulkan returned {result}");
    }

    static uint FindMemoryType(PhysicalDevice gpu, uint allowed, MemoryPropertyFlags needed)
    {
        vk.GetPhysicalDeviceMemoryProperties(gpu, out PhysicalDeviceMemoryProperties memory);
        for (int i = 0; i < memory.MemoryTypeCount; i++)
            if ((allowed >> i & 1) != 0 && memory.MemoryTypes[i].PropertyFlags.HasFlag(needed)) return (uint)i;
        throw new InvalidOperationException("No memory type fits.");
    }

    static void Transition(CommandBuffer commands, ImageMemoryBarrier barrier, ImageLayout from, ImageLayout to, uint fromFamily, uint toFamily)
    {
        barrier.OldLayout = from;
        barrier.NewLayout = to;
        barrier.SrcQueueFamilyIndex = fromFamily;
        barrier.DstQueueFamilyIndex = toFamily;
        var toHost = new MemoryBarrier(srcAccessMask: AccessFlags.TransferWriteBit, dstAccessMask: AccessFlags.HostReadBit);
        vk.CmdPipelineBarrier(commands, PipelineStageFlags.AllCommandsBit, PipelineStageFlags.AllCommandsBit | PipelineStageFlags.HostBit,
            0, 1, &toHost, 0, (BufferMemoryBarrier*)null, 1, &barrier);
    }
`;

function findDevice(record: TextureRecord): string {
  const uuid = record.descriptor.deviceUuid ?? record.device.deviceUuid;
  const [field, bytes] = uuid ? ['DeviceUuid', uuid] : ['DeviceLuid', luidOf(record) ?? ''];
  return `    // The importer must use the same device as the exporter.
    static PhysicalDevice FindDevice(Instance instance)
    {
        byte[] wanted = ${byteList(bytes)};
        uint count = 16;
        PhysicalDevice* gpus = stackalloc PhysicalDevice[16];
        vk.EnumeratePhysicalDevices(instance, &count, gpus);
        for (uint i = 0; i < count; i++)
        {
            var ids = new PhysicalDeviceIDProperties { SType = StructureType.PhysicalDeviceIDProperties };
            var properties = new PhysicalDeviceProperties2(pNext: &ids);
            vk.GetPhysicalDeviceProperties2(gpus[i], &properties);
            if (new ReadOnlySpan<byte>(ids.${field}, wanted.Length).SequenceEqual(wanted)) return gpus[i];
        }
        throw new InvalidOperationException("The exporter's device is not visible to this program.");
    }
`;
}

const openDevice = (
  extensions: readonly string[],
) => `        var application = new ApplicationInfo(apiVersion: (uint)Vk.Version11);
        var instanceInfo = new InstanceCreateInfo(pApplicationInfo: &application);
        Check(vk.CreateInstance(&instanceInfo, null, out Instance instance));
        PhysicalDevice gpu = FindDevice(instance);

        uint familyCount = 16, family = 0;
        QueueFamilyProperties* families = stackalloc QueueFamilyProperties[16];
        vk.GetPhysicalDeviceQueueFamilyProperties(gpu, &familyCount, families);
        while (family + 1 < familyCount && !families[family].QueueFlags.HasFlag(QueueFlags.GraphicsBit)) family++;
        float priority = 1;
        var queueInfo = new DeviceQueueCreateInfo(queueFamilyIndex: family, queueCount: 1, pQueuePriorities: &priority);
        string[] extensions = { ${extensions.map(cSharpString).join(', ')} };
        var deviceInfo = new DeviceCreateInfo(queueCreateInfoCount: 1, pQueueCreateInfos: &queueInfo,
            enabledExtensionCount: ${extensions.length}, ppEnabledExtensionNames: (byte**)SilkMarshal.StringArrayToPtr(extensions));
        Check(vk.CreateDevice(gpu, &deviceInfo, null, out Device device));
`;

function createImage(descriptor: FullDescriptor): string {
  const { handleType, format, width, height, mips, layers, tiling } = descriptor;
  const usage = readableUsage(descriptor);
  return `        // Every value here must be the exporter's.
        var handleType = (ExternalMemoryHandleTypeFlags)${hex(HANDLE_TYPES[handleType].bit)}; // ${handleType}
        var external = new ExternalMemoryImageCreateInfo(handleTypes: handleType);
        var imageInfo = new ImageCreateInfo(
            pNext: &external,
            flags: (ImageCreateFlags)${hex(flagBits(CREATE_FLAGS, descriptor.flags ?? []))},
            imageType: ImageType.Type2D,
            format: (Format)${FORMATS[format].vulkan}, // ${format}
            extent: new Extent3D(${width}, ${height}, 1),
            mipLevels: ${mips},
            arrayLayers: ${layers},
            samples: SampleCountFlags.Count1Bit,
            tiling: (ImageTiling)${TILINGS[tiling]}, // ${tiling}
            usage: (ImageUsageFlags)${hex(flagBits(USAGES, usage))}); // ${usage.join(', ')}
        Check(vk.CreateImage(device, &imageInfo, null, out Image image));
        vk.GetImageMemoryRequirements(device, image, out MemoryRequirements needs);`;
}

const QUERY_HANDLE = `        // The handle allows only some memory types. An answer that fits none is a driver's fault.
        vk.TryGetDeviceExtension(instance, device, out KhrExternalMemoryWin32 win32);
        var allowed = new MemoryWin32HandlePropertiesKHR { SType = StructureType.MemoryWin32HandlePropertiesKhr };
        Check(win32.GetMemoryWin32HandleProperties(device, handleType, handle, &allowed));
        if ((types & allowed.MemoryTypeBits) != 0) types &= allowed.MemoryTypeBits;`;

function importMemory(descriptor: FullDescriptor, source: Source): string {
  const { handleType, offset, dedicated, memoryTypeIndex } = descriptor;
  const { opaque } = HANDLE_TYPES[handleType];
  const size = repeatedSize(descriptor);
  const named = source.kind === 'name';
  return lines(
    opaque && memoryTypeIndex !== undefined
      ? `        uint types = 1u << ${memoryTypeIndex}; // An opaque handle needs the exporter's memory type.`
      : '        uint types = needs.MemoryTypeBits;',
    !named && cSharpHandle(source),
    !named && !opaque && QUERY_HANDLE,
    dedicated && '        var dedicated = new MemoryDedicatedAllocateInfo(image: image);',
    `        var import = new ImportMemoryWin32HandleInfoKHR(${dedicated ? 'pNext: &dedicated, ' : ''}handleType: handleType,
            ${named ? `name: Marshal.StringToHGlobalUni(${cSharpString(source.name)})` : 'handle: handle'});
        var allocation = new MemoryAllocateInfo(pNext: &import, allocationSize: ${size ? `${size}UL` : `${offset}UL + needs.Size`},
            memoryTypeIndex: FindMemoryType(gpu, types, 0));
        Check(vk.AllocateMemory(device, &allocation, null, out DeviceMemory memory));`,
    source.kind === 'nt' && `        CloseHandle(handle); ${CLOSE_NOTE}`,
    `        Check(vk.BindImageMemory(device, image, memory, ${offset}));\n`,
  );
}

function recordCopy(descriptor: FullDescriptor): string {
  const { copies: regions, bytes, wholeAspects } = vulkanCopies(descriptor);
  const bit = (aspect: string) =>
    `ImageAspectFlags.${aspect.charAt(0)}${aspect.slice(1).toLowerCase().replace('_', '')}Bit`;
  const copies = regions.map(({ aspect, offset, width, height }, i) => {
    return `        var region${i} = new BufferImageCopy(bufferOffset: ${offset}, imageSubresource: new ImageSubresourceLayers(${bit(aspect)}, 0, 0, 1),
            imageExtent: new Extent3D(${width}, ${height}, 1));
        vk.CmdCopyImageToBuffer(commands, image, reading, buffer, 1, &region${i});`;
  });
  const layout = readableLayout(descriptor);
  return `        const int bytes = ${bytes};
        var bufferInfo = new BufferCreateInfo(size: (ulong)bytes, usage: BufferUsageFlags.TransferDstBit);
        Check(vk.CreateBuffer(device, &bufferInfo, null, out Silk.NET.Vulkan.Buffer buffer));
        vk.GetBufferMemoryRequirements(device, buffer, out needs);
        var stagingInfo = new MemoryAllocateInfo(allocationSize: needs.Size,
            memoryTypeIndex: FindMemoryType(gpu, needs.MemoryTypeBits, MemoryPropertyFlags.HostVisibleBit | MemoryPropertyFlags.HostCoherentBit));
        Check(vk.AllocateMemory(device, &stagingInfo, null, out DeviceMemory staging));
        Check(vk.BindBufferMemory(device, buffer, staging, 0));

        var poolInfo = new CommandPoolCreateInfo(queueFamilyIndex: family);
        Check(vk.CreateCommandPool(device, &poolInfo, null, out CommandPool pool));
        var commandsInfo = new CommandBufferAllocateInfo(commandPool: pool, commandBufferCount: 1);
        Check(vk.AllocateCommandBuffers(device, &commandsInfo, out CommandBuffer commands));
        var begin = new CommandBufferBeginInfo(flags: CommandBufferUsageFlags.OneTimeSubmitBit);
        Check(vk.BeginCommandBuffer(commands, &begin));
        var barrier = new ImageMemoryBarrier(srcAccessMask: AccessFlags.MemoryWriteBit, dstAccessMask: AccessFlags.MemoryReadBit, image: image,
            subresourceRange: new ImageSubresourceRange(${wholeAspects.map(bit).join(' | ')}, 0, ${descriptor.mips}, 0, ${descriptor.layers}));
        // Acquire it in the layout that the exporter left, never UNDEFINED, and give it back the same way.
        ImageLayout shared = (ImageLayout)${LAYOUTS[layout]}, reading = ImageLayout.TransferSrcOptimal; // ${layout}
        Transition(commands, barrier, shared, shared, Vk.QueueFamilyExternal, family);
        Transition(commands, barrier, shared, reading, family, family);
${copies.join('\n')}
        Transition(commands, barrier, reading, shared, family, family);
        Transition(commands, barrier, shared, shared, family, Vk.QueueFamilyExternal);
        Check(vk.EndCommandBuffer(commands));

        var submit = new SubmitInfo(commandBufferCount: 1, pCommandBuffers: &commands);`;
}

const takeTurn = (
  key: bigint,
) => `        // The submit waits for this key, and puts it back. A timeout is Result.Timeout, which is not success.
        ulong key = ${key}UL;
        uint timeoutMs = 5000;
        var turn = new Win32KeyedMutexAcquireReleaseInfoKHR(acquireCount: 1, pAcquireSyncs: &memory, pAcquireKeys: &key,
            pAcquireTimeouts: &timeoutMs, releaseCount: 1, pReleaseSyncs: &memory, pReleaseKeys: &key);
        submit.PNext = &turn;`;

const SUBMIT_AND_SAVE = `        vk.GetDeviceQueue(device, family, 0, out Queue queue);
        Check(vk.QueueSubmit(queue, 1, &submit, default(Fence)));
        Check(vk.QueueWaitIdle(queue));

        void* texels;
        Check(vk.MapMemory(device, staging, 0, bytes, 0, &texels));
        File.WriteAllBytes(${CSHARP_OUTPUT}, new ReadOnlySpan<byte>(texels, bytes).ToArray());

        vk.DestroyCommandPool(device, pool, null);
        vk.DestroyBuffer(device, buffer, null);
        vk.FreeMemory(device, staging, null);
        vk.DestroyImage(device, image, null);
        vk.FreeMemory(device, memory, null);
        vk.DestroyDevice(device, null);
        vk.DestroyInstance(instance, null);
    }
}
`;

export function vulkanCSharp(record: TextureRecord): string {
  const { descriptor } = record;
  const key = keyOf(record);
  const khr = 'Silk.NET.Vulkan.Extensions.KHR';
  return lines(
    cSharpOpening(descriptor, 'Vulkan', khr, ['Silk.NET.Vulkan', khr]),
    HELPERS,
    findDevice(record),
    '    static void Main(string[] args)\n    {',
    openDevice(windowsExtensions(record)),
    createImage(descriptor),
    importMemory(descriptor, sourceOf(descriptor)),
    recordCopy(descriptor),
    key !== undefined && takeTurn(key),
    SUBMIT_AND_SAVE,
  );
}
