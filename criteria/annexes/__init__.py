"""What users supply beside the tables: heights, gauges, normals, 50-year depths, provisional criteria."""
