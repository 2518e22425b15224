"""Runs tasks on Ray: streams results, retries and cancels. The only code that imports Ray, and it knows no engine."""

from holdbox_cluster.pool import Pool
from holdbox_cluster.worker import ClusterError

__all__ = ["ClusterError", "Pool"]
