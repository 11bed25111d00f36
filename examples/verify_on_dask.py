"""Verify on a local Dask cluster. It needs `pip install distributed`."""

from distributed import Client, LocalCluster

from chronoskop.verification import verify

if __name__ == "__main__":
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        Client(cluster) as client,
    ):
        found = verify(trials=100, seed=1, executor=client.get_executor())
    print(found.verdict, found.pass_rate.value, found.time_error_after_s.median)
