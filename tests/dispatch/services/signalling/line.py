"""Two trains just after midnight, the second five minutes behind, through stations of three tracks."""

LINE = {
    "times": """
        train,station,track,arrival,departure,min_run,min_dwell
        slow,A,1,,0:10,,0
        slow,B,1,0:20,0:22,540,30
        slow,C,1,0:32,,540,0
        fast,A,2,,0:15,,0
        fast,B,2,0:25,0:27,540,30
        fast,C,2,0:37,,540,0
    """,
    "stations": "station,km\nA,0\nB,10\nC,20\n",
    "tracks": "station,track,direction,platform\n" + "".join(f"{s},{n},both,yes\n" for s in "ABC" for n in "123"),
    "turns": "from_train,to_train\n",
    "railway": "headway = 180\ntrack_reuse = 60\ncrossing = 60\nstop_allowance = 0\n",
}
