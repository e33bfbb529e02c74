"""`calib evp`: an expert viewing plan as playlists, for a lab that runs mpv by hand."""
