"""The algorithm of arXiv:2605.23442 and its baseline. Start with prepare.py, which is the paper's Algorithm 1."""
