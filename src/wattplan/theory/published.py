"""The gaps in percent that the paper reports in its Table 3, for LB1 to LB4.

None stands for a figure that could not be read with certainty in the text of the preprint (hal-02311194).
"""

Row = tuple[float | None, float | None, float | None, float | None]

TABLE_3: dict[tuple[int, int], dict[str, Row]] = {
    (5, 30): {
        "min": (None, None, None, 0),
        "mean": (None, 27.70, 39.65, None),
        "max": (54.75, 40.68, 56.00, None),
    },
    (10, 50): {
        "min": (20.15, 13.31, 42.53, 0),
        "mean": (33.66, 26.44, 50.27, 2.90),
        "max": (50.35, None, 62.13, None),
    },
    (15, 70): {
        "min": (20.02, 14.51, 47.44, 0),
        "mean": (None, 23.52, 57.10, 0),
        "max": (None, None, None, 0),
    },
    (20, 90): {
        "min": (15.52, 11.05, None, 0),
        "mean": (29.83, 25.43, 57.38, 0),
        "max": (36.03, 31.23, 62.37, 0),
    },
    (25, 110): {
        "min": (25.96, 22.44, 44.55, 0),
        "mean": (30.29, 26.59, 56.68, 0),
        "max": (34.27, 30.65, 70.64, 0),
    },
    (30, 130): {
        "min": (20.29, 17.10, 54.55, 0),
        "mean": (25.45, 22.51, 60.67, 0),
        "max": (28.29, 25.98, 71.42, 0),
    },
    (35, 209): {
        "min": (24.34, 22.57, 48.42, 0),
        "mean": (27.27, 25.48, 53.58, 3.11),
        "max": (30.68, 28.91, 61.46, 5.17),
    },
}
OVERALL_MEANS: Row = (30.72, 25.38, 53.62, 0.87)
