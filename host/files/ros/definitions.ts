/** The fields of the messages that uwbloc writes, as in ROS 2 Humble and later. */
import type { RosType } from "./messages.js";

const HEADER = "std_msgs/Header header";
const XYZ = ["float64 x", "float64 y", "float64 z"];
const COVARIANCE = "float64[36] covariance";

const FIELDS: Record<string, readonly string[]> = {
  "builtin_interfaces/Time": ["int32 sec", "uint32 nanosec"],
  "builtin_interfaces/Duration": ["int32 sec", "uint32 nanosec"],
  "std_msgs/Header": ["builtin_interfaces/Time stamp", "string frame_id"],
  "std_msgs/ColorRGBA": ["float32 r", "float32 g", "float32 b", "float32 a"],
  "geometry_msgs/Point": XYZ,
  "geometry_msgs/Vector3": XYZ,
  "geometry_msgs/Quaternion": ["float64 x 0", "float64 y 0", "float64 z 0", "float64 w 1"],
  "geometry_msgs/Pose": ["geometry_msgs/Point position", "geometry_msgs/Quaternion orientation"],
  "geometry_msgs/PoseStamped": [HEADER, "geometry_msgs/Pose pose"],
  "geometry_msgs/PoseWithCovariance": ["geometry_msgs/Pose pose", COVARIANCE],
  "geometry_msgs/PoseWithCovarianceStamped": [HEADER, "geometry_msgs/PoseWithCovariance pose"],
  "geometry_msgs/Twist": ["geometry_msgs/Vector3 linear", "geometry_msgs/Vector3 angular"],
  "geometry_msgs/TwistWithCovariance": ["geometry_msgs/Twist twist", COVARIANCE],
  "geometry_msgs/Transform": ["geometry_msgs/Vector3 translation", "geometry_msgs/Quaternion rotation"],
  "geometry_msgs/TransformStamped": [HEADER, "string child_frame_id", "geometry_msgs/Transform transform"],
  "tf2_msgs/TFMessage": ["geometry_msgs/TransformStamped[] transforms"],
  "nav_msgs/Odometry": [
    HEADER,
    "string child_frame_id",
    "geometry_msgs/PoseWithCovariance pose",
    "geometry_msgs/TwistWithCovariance twist",
  ],
  "sensor_msgs/CompressedImage": [HEADER, "string format", "uint8[] data"],
  "visualization_msgs/UVCoordinate": ["float32 u", "float32 v"],
  "visualization_msgs/MeshFile": ["string filename", "uint8[] data"],
  "visualization_msgs/MarkerArray": ["visualization_msgs/Marker[] markers"],
  "visualization_msgs/Marker": [
    ...[HEADER, "string ns", "int32 id", "int32 type", "int32 action", "geometry_msgs/Pose pose"],
    ...["geometry_msgs/Vector3 scale", "std_msgs/ColorRGBA color", "builtin_interfaces/Duration lifetime"],
    ...["bool frame_locked", "geometry_msgs/Point[] points", "std_msgs/ColorRGBA[] colors", "string texture_resource"],
    ...["sensor_msgs/CompressedImage texture", "visualization_msgs/UVCoordinate[] uv_coordinates", "string text"],
    ...["string mesh_resource", "visualization_msgs/MeshFile mesh_file", "bool mesh_use_embedded_materials"],
  ],
};

const typesIn = (type: string): string[] =>
  FIELDS[type]
    .map((field) => field.split(/[[ ]/)[0])
    .filter((inner) => inner in FIELDS)
    .flatMap((inner) => [inner, ...typesIn(inner)]);

/** In MCAP's `ros2msg` encoding. */
export function definitionOf(type: RosType): string {
  const inner = [...new Set(typesIn(type))].flatMap((name) => ["=".repeat(80), `MSG: ${name}`, ...FIELDS[name]]);
  return [...FIELDS[type], ...inner, ""].join("\n");
}
