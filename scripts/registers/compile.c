// Compiles SPIR-V with the first Vulkan driver, and prints that driver's statistics as JSON. Nothing is executed.
// Arguments: the SPIR-V file, its entry point, a letter for each binding (u: uniform, s: storage), a file for the assembly.
#define _GNU_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <vulkan/vulkan.h>
#define T(name) .sType = VK_STRUCTURE_TYPE_##name
#define OK(call) do { VkResult r = (call); if (r < 0) { fprintf(stderr, "%s: %d\n", #call, r); exit(1); } } while (0)
#define FN(name) ((PFN_##name)vkGetDeviceProcAddr(device, #name))
int main(int argc, char **argv) {
  VkInstance instance; VkPhysicalDevice chip; VkDevice device; uint32_t n = 1; float priority = 1;
  VkApplicationInfo app = {T(APPLICATION_INFO), .apiVersion = VK_API_VERSION_1_3};
  OK(vkCreateInstance(&(VkInstanceCreateInfo){T(INSTANCE_CREATE_INFO), .pApplicationInfo = &app}, 0, &instance));
  OK(vkEnumeratePhysicalDevices(instance, &n, &chip));
  const char *extensions[] = {"VK_KHR_pipeline_executable_properties", "VK_EXT_robustness2"};
  VkPhysicalDeviceVulkan12Features model = {T(PHYSICAL_DEVICE_VULKAN_1_2_FEATURES), .vulkanMemoryModel = 1, .vulkanMemoryModelDeviceScope = 1};
  VkPhysicalDeviceRobustness2FeaturesEXT robust = {T(PHYSICAL_DEVICE_ROBUSTNESS_2_FEATURES_EXT), &model, .robustBufferAccess2 = 1};
  VkPhysicalDevicePipelineExecutablePropertiesFeaturesKHR info = {T(PHYSICAL_DEVICE_PIPELINE_EXECUTABLE_PROPERTIES_FEATURES_KHR), &robust, 1};
  VkDeviceQueueCreateInfo queue = {T(DEVICE_QUEUE_CREATE_INFO), .queueCount = 1, .pQueuePriorities = &priority};
  OK(vkCreateDevice(chip, &(VkDeviceCreateInfo){T(DEVICE_CREATE_INFO), &info, .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue,
    .enabledExtensionCount = 2, .ppEnabledExtensionNames = extensions, .pEnabledFeatures = &(VkPhysicalDeviceFeatures){.robustBufferAccess = 1}}, 0, &device));

  static uint32_t code[1 << 24];
  size_t size = fread(code, 1, sizeof code, fopen(argv[1], "rb"));
  VkShaderModule module; VkDescriptorSetLayout set; VkPipelineLayout layout; VkPipeline pipeline;
  OK(vkCreateShaderModule(device, &(VkShaderModuleCreateInfo){T(SHADER_MODULE_CREATE_INFO), .codeSize = size, .pCode = code}, 0, &module));
  VkDescriptorSetLayoutBinding bindings[32];
  for (n = 0; argv[3][n] && n < 32; n++)
    bindings[n] = (VkDescriptorSetLayoutBinding){n, argv[3][n] == 'u' ? VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER : VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_COMPUTE_BIT};
  OK(vkCreateDescriptorSetLayout(device, &(VkDescriptorSetLayoutCreateInfo){T(DESCRIPTOR_SET_LAYOUT_CREATE_INFO), .bindingCount = n, .pBindings = bindings}, 0, &set));
  OK(vkCreatePipelineLayout(device, &(VkPipelineLayoutCreateInfo){T(PIPELINE_LAYOUT_CREATE_INFO), .setLayoutCount = 1, .pSetLayouts = &set}, 0, &layout));
  VkComputePipelineCreateInfo create = {T(COMPUTE_PIPELINE_CREATE_INFO), .layout = layout,
    .flags = VK_PIPELINE_CREATE_CAPTURE_STATISTICS_BIT_KHR | (argc > 4 ? VK_PIPELINE_CREATE_CAPTURE_INTERNAL_REPRESENTATIONS_BIT_KHR : 0),
    .stage = {T(PIPELINE_SHADER_STAGE_CREATE_INFO), .stage = VK_SHADER_STAGE_COMPUTE_BIT, .module = module, .pName = argv[2]}};
  clock_t started = clock();
  OK(vkCreateComputePipelines(device, 0, 1, &create, 0, &pipeline));
  printf("{\"Compile CPU seconds\": %.2f", (double)(clock() - started) / CLOCKS_PER_SEC);

  VkPipelineExecutablePropertiesKHR properties = {T(PIPELINE_EXECUTABLE_PROPERTIES_KHR)};
  n = 1;
  OK(FN(vkGetPipelineExecutablePropertiesKHR)(device, &(VkPipelineInfoKHR){T(PIPELINE_INFO_KHR), .pipeline = pipeline}, &n, &properties));
  printf(", \"Wave size\": %u", properties.subgroupSize);
  VkPipelineExecutableInfoKHR which = {T(PIPELINE_EXECUTABLE_INFO_KHR), .pipeline = pipeline};
  VkPipelineExecutableStatisticKHR stats[64];
  for (n = 0; n < 64; n++) stats[n] = (VkPipelineExecutableStatisticKHR){T(PIPELINE_EXECUTABLE_STATISTIC_KHR)};
  OK(FN(vkGetPipelineExecutableStatisticsKHR)(device, &which, &n, stats));
  for (uint32_t k = 0; k < n; k++)
    if (!strcasestr(stats[k].name, "hash")) printf(", \"%s\": %llu", stats[k].name, (unsigned long long)stats[k].value.u64);
  puts("}");
  if (argc <= 4) return 0;

  VkPipelineExecutableInternalRepresentationKHR texts[3];
  for (n = 0; n < 3; n++)
    texts[n] = (VkPipelineExecutableInternalRepresentationKHR){T(PIPELINE_EXECUTABLE_INTERNAL_REPRESENTATION_KHR), .dataSize = 1 << 27, .pData = calloc(1 << 27, 1)};
  OK(FN(vkGetPipelineExecutableInternalRepresentationsKHR)(device, &which, &n, texts));
  return fputs(texts[n - 1].pData, fopen(argv[4], "w")) < 0;
}
