"""Run by KiCad's own Python: load a board, write the report of its rule check, and print its pads' nets."""

import json
import sys

if __name__ == "__main__":
    import pcbnew

    board = pcbnew.LoadBoard(sys.argv[1])
    if sys.argv[3:] == ["refill"]:
        pcbnew.ZONE_FILLER(board).Fill(board.Zones())
    assert pcbnew.WriteDRCReport(board, sys.argv[2], pcbnew.EDA_UNITS_MILLIMETRES, True)
    pads = ((part, pad) for part in board.GetFootprints() for pad in part.Pads())
    print(json.dumps({f"{part.GetReference()}.{pad.GetNumber()}": pad.GetNetname() for part, pad in pads}))
