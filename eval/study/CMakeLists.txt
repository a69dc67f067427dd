meniscus_library(study PUBLIC meniscus_metrics meniscus_roughen
                       PRIVATE meniscus_pictures meniscus_mesh_file meniscus_voxels)
