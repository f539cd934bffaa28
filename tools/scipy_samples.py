"""Print seeded samples with SciPy's results for them: python tools/scipy_samples.py > tests/data/scipy.json"""

import json
import warnings

import numpy as np
from scipy import stats


def main() -> None:
    warnings.simplefilter("ignore")  # SciPy cautions against Shapiro-Wilk above 5,000 values.
    random = np.random.default_rng(1)
    lines = []
    for size in (3, 5, 6, 11, 12, 13, 14, 30, 50, 51, 400, 5000, 6500):
        for tied in (False, True):
            drawn = random.gamma(30, 0.6, size) - 17.8 if tied else random.normal(12 / size**0.5, 10, size)
            values = np.round(drawn).astype(int) if tied else np.round(drawn, 3 if size < 500 else 1)
            results = {
                "shapiro": stats.shapiro(values.astype(float)),
                "t": stats.ttest_1samp(values, 0),
                "wilcoxon": stats.wilcoxon(values),
            }
            row = {name: [float(result.statistic), float(result.pvalue)] for name, result in results.items()}
            lines.append(json.dumps({**row, "values": values.tolist()}, separators=(",", ":")))
    print("[" + ",\n".join(lines) + "]")


if __name__ == "__main__":
    main()
