#pragma once

// The cost model's one table: the seconds that one core of a 2 GHz Skylake takes for each unit of
// work. Only their ratios choose a mesh, a transform or a split. A rate "per byte" is for each byte
// of one number, so double precision takes twice as long as single.
namespace skypoles::rates {

// The machine. Its network is like InfiniBand when every core of a node sends.
inline constexpr double kFreshByte = 1.2e-9;  ///< Of memory that has yet to be cleared and mapped
inline constexpr double kSentByte = 0.3e-9;
inline constexpr double kPackedByte = 0.4e-9;
inline constexpr double kAddedByte = 0.2e-9;
inline constexpr double kMessage = 2e-6;

// For each object.
inline constexpr double kScan = 100e-9;
inline constexpr double kReadHeld = 12e-9;
inline constexpr double kSortByOwner = 25e-9;
inline constexpr double kAssignCloud = 130e-9;
inline constexpr double kAssignToLayer = 110e-9;
inline constexpr double kAssignToNodes = 20e-9;
inline constexpr double kAssignToRow = 0.2e-9;  ///< Beside that: per byte, for each row it reaches
inline constexpr double kFindNeighbours = 300e-9;

// For each cell or point.
inline constexpr double kNormalise = 25e-9;
inline constexpr double kFilter = 0.5e-9;  ///< Per byte, as are the next four
inline constexpr double kNodeHarmonic = 0.1e-9;
inline constexpr double kQuickTransform = 1e-9;    ///< Along one axis, for complex points
inline constexpr double kOtherTransform = 1.5e-9;  ///< The same unless fftw::is_quick_size()
inline constexpr double kSlabTransform = 3e-9;     ///< Along all three, for real cells

// For each mode.
inline constexpr double kWeighMode = 12e-9;
inline constexpr double kFinishMode = 2e-9;  ///< Per byte
inline constexpr double kShellMean = 6e-9;
inline constexpr double kDealMode = 8e-9;
inline constexpr double kScatterMode = 5e-9;
inline constexpr double kFoldMode = 0.8e-9;

// For each term of a sum.
inline constexpr double kBundleProduct = 3.6e-10;  ///< A unit of triplets::Group::Work
inline constexpr double kGramByte = 0.015e-9;
inline constexpr double kDirectWave = 0.3e-9;
inline constexpr double kWalkPair = 10e-9;
inline constexpr double kWalkProduct = 8e-9;
inline constexpr double kMidpointOrder = 0.35e-9;
inline constexpr double kClosePair = 40e-9;

// For windows and covariances.
inline constexpr double kWindowRandom = 400e-9;  ///< On each of P's meshes, as is the next
inline constexpr double kWindowCell = 600e-9;
inline constexpr double kWindowEntry = 0.1e-9;  ///< For each separation
inline constexpr double kWindowDraw = 2e-6;
inline constexpr double kReadResult = 3e-3;
inline constexpr double kMatrixProduct = 0.05e-9;
inline constexpr double kGaussianPowerBin = 0.1;
inline constexpr double kGaussianTriangleBin = 0.01;
inline constexpr double kGaussianEntryPair = 0.35e-6;

// What every rank repeats.
inline constexpr double kOpenCatalog = 5e-3;
inline constexpr double kSetUpTransform = 2e-3;
inline constexpr double kRouteColumn = 4e-9;
inline constexpr double kPlanTerm = 250e-9;
inline constexpr double kFinishBin = 80e-9;

}  // namespace skypoles::rates
