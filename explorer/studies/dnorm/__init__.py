"""The study of Cressie and Hardouin (2019): what extra weight on the variances buys."""
