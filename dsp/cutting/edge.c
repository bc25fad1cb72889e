#include "dsp/cutting/edge.h"

EdgeSlice edge_slice(const Tool *tool, double height_mm, size_t index, size_t count)
{
    double corner_mm = tool->corner_radius_mm;
    double arc_mm = corner_mm > 0 ? corner_mm * acos(fmax(1 - height_mm / corner_mm, 0)) : 0;
    double length_mm = (arc_mm + fmax(height_mm - corner_mm, 0)) / (double)count;
    double along_mm = ((double)index + 0.5) * length_mm;
    EdgeSlice slice = {.length_mm = length_mm, .radius_share = 1, .sin = 1};
    double z_mm = corner_mm + along_mm - arc_mm;
    if (along_mm < arc_mm) {
        slice.sin = sin(along_mm / corner_mm);
        slice.cos = cos(along_mm / corner_mm);
        z_mm = corner_mm * (1 - slice.cos);
        slice.radius_share = 2 * tool_radius_at(tool, z_mm) / tool->diameter_mm;
    }
    slice.lag_rad = 2 * z_mm * tan(radians(tool->helix_deg)) / tool->diameter_mm;
    return slice;
}

EdgeLoad edge_slice_force(const EdgeSlice *slice, const Material *material, const Tool *tool,
                          double chip_mm, double angle_rad)
{
    EdgeLoad load =
        material->law->load(material->coefficients, tool, chip_mm * slice->sin, angle_rad);
    return (EdgeLoad){
        .tangential = slice->length_mm * load.tangential,
        .radial = slice->length_mm * (load.radial * slice->sin - load.axial * slice->cos),
        .axial = slice->length_mm * (load.radial * slice->cos + load.axial * slice->sin),
    };
}
