/* Setting up, starting and stopping queues, and the mbufs that their rings hold. */
#include <stdlib.h>

#include "port.h"

static int rx_queue_start(struct rx_queue *queue)
{
	struct port *port = queue->port;

	if (queue->is_started)
		return 0;
	if (rte_pktmbuf_alloc_bulk(queue->pool, queue->ring, queue->size) != 0) {
		PORT_LOG(port, "port %u: the mbuf pool cannot fill the %u descriptors of Rx queue %u",
			 port->dev->data->port_id, queue->size, queue->index);
		return -ENOMEM;
	}
	queue->is_started = true;
	port->dev->data->rx_queue_state[queue->index] = RTE_ETH_QUEUE_STATE_STARTED;
	return 0;
}

void rx_queue_stop(struct rx_queue *queue)
{
	struct completion *completion;

	if (queue->is_started)
		rte_pktmbuf_free_bulk(queue->ring, queue->size);
	while ((completion = STAILQ_FIRST(&queue->completions)) != NULL) {
		STAILQ_REMOVE_HEAD(&queue->completions, next);
		free(completion);
	}
	queue->completion_count = 0;
	queue->is_started = false;
	queue->port->dev->data->rx_queue_state[queue->index] = RTE_ETH_QUEUE_STATE_STOPPED;
}

static void tx_queue_start(struct tx_queue *queue)
{
	queue->is_started = true;
	queue->port->dev->data->tx_queue_state[queue->index] = RTE_ETH_QUEUE_STATE_STARTED;
}

static void tx_queue_stop(struct tx_queue *queue)
{
	for (uint16_t i = 0; i < queue->size; i++) {
		rte_pktmbuf_free(queue->ring[i]);
		queue->ring[i] = NULL;
	}
	queue->is_started = false;
	queue->port->dev->data->tx_queue_state[queue->index] = RTE_ETH_QUEUE_STATE_STOPPED;
}

int queues_start(struct port *port)
{
	const struct rte_eth_dev_data *data = port->dev->data;
	bool defers = port->profile->queues.honours_deferred_start;

	for (uint16_t i = 0; i < data->nb_tx_queues; i++) {
		struct tx_queue *queue = data->tx_queues[i];

		if (queue == NULL)
			return -EINVAL;
		if (!(defers && queue->conf.tx_deferred_start))
			tx_queue_start(queue);
	}
	for (uint16_t i = 0; i < data->nb_rx_queues; i++) {
		struct rx_queue *queue = data->rx_queues[i];

		if (queue == NULL)
			return -EINVAL;
		if (!(defers && queue->conf.rx_deferred_start) && rx_queue_start(queue) != 0)
			return -ENOMEM;
	}
	return 0;
}

void queues_stop(struct port *port)
{
	const struct rte_eth_dev_data *data = port->dev->data;

	for (uint16_t i = 0; i < data->nb_rx_queues; i++) {
		if (data->rx_queues[i] != NULL)
			rx_queue_stop(data->rx_queues[i]);
	}
	for (uint16_t i = 0; i < data->nb_tx_queues; i++) {
		if (data->tx_queues[i] != NULL)
			tx_queue_stop(data->tx_queues[i]);
	}
}

static int set_up_rx(struct rte_eth_dev *dev, uint16_t index, uint16_t size, unsigned int socket __rte_unused,
		     const struct rte_eth_rxconf *conf, struct rte_mempool *pool)
{
	LOCKED_PORT(dev);

	if (pool == NULL) {
		PORT_LOG(port, "the model has no buffer split");
		return -ENOTSUP;
	}
	struct rx_queue *queue = calloc(1, sizeof(*queue) + size * sizeof(queue->ring[0]));

	if (queue == NULL)
		return -ENOMEM;
	*queue = (struct rx_queue){ .port = port, .index = index, .size = size, .conf = *conf, .pool = pool };
	queue->conf.offloads |= rx_offloads(port);
	STAILQ_INIT(&queue->completions);
	int error = port->profile->queues.size_buffers(port, queue);

	/* ice_program_hw_rx_queue and mlx5_rxq_timestamp_set */
	if (!error && queue->conf.offloads & RTE_ETH_RX_OFFLOAD_TIMESTAMP)
		error = rte_mbuf_dyn_rx_timestamp_register(&queue->timestamp_offset, &queue->timestamp_flag);
	if (error)
		free(queue);
	else
		dev->data->rx_queues[index] = queue;
	return error;
}

static int set_up_tx(struct rte_eth_dev *dev, uint16_t index, uint16_t size, unsigned int socket __rte_unused,
		     const struct rte_eth_txconf *conf)
{
	LOCKED_PORT(dev);
	struct tx_queue *queue = calloc(1, sizeof(*queue) + size * sizeof(queue->ring[0]));

	if (queue == NULL)
		return -ENOMEM;
	*queue = (struct tx_queue){ .port = port, .index = index, .size = size, .conf = *conf };
	queue->conf.offloads |= dev->data->dev_conf.txmode.offloads;
	dev->data->tx_queues[index] = queue;
	return 0;
}

/* ethdev releases only stopped queues, and only while nothing polls the port. So these two take no lock. */
static void release_rx(struct rte_eth_dev *dev, uint16_t index)
{
	free(dev->data->rx_queues[index]);
	dev->data->rx_queues[index] = NULL;
}

static void release_tx(struct rte_eth_dev *dev, uint16_t index)
{
	free(dev->data->tx_queues[index]);
	dev->data->tx_queues[index] = NULL;
}

static int start_rx(struct rte_eth_dev *dev, uint16_t index)
{
	LOCKED_PORT(dev);

	return rx_queue_start(dev->data->rx_queues[index]);
}

static int stop_rx(struct rte_eth_dev *dev, uint16_t index)
{
	LOCKED_PORT(dev);

	rx_queue_stop(dev->data->rx_queues[index]);
	return 0;
}

static int start_tx(struct rte_eth_dev *dev, uint16_t index)
{
	LOCKED_PORT(dev);

	tx_queue_start(dev->data->tx_queues[index]);
	return 0;
}

static int stop_tx(struct rte_eth_dev *dev, uint16_t index)
{
	LOCKED_PORT(dev);

	tx_queue_stop(dev->data->tx_queues[index]);
	return 0;
}

void rx_queue_describe(struct rte_eth_dev *dev, uint16_t index, struct rte_eth_rxq_info *info)
{
	const struct rx_queue *queue = dev->data->rx_queues[index];

	info->mp = queue->pool;
	info->nb_desc = queue->size;
	info->scattered_rx = dev->data->scattered_rx;
	info->conf.rx_free_thresh = queue->conf.rx_free_thresh;
	info->conf.rx_drop_en = queue->conf.rx_drop_en;
	info->conf.rx_deferred_start = queue->conf.rx_deferred_start;
}

void tx_queue_describe(struct rte_eth_dev *dev, uint16_t index, struct rte_eth_txq_info *info)
{
	const struct tx_queue *queue = dev->data->tx_queues[index];

	info->nb_desc = queue->size;
	info->conf = queue->conf;
}

/* ice_rx_descriptor_status and mlx5_rx_descriptor_status. Each waiting frame is taken to have one descriptor. */
static int rx_descriptor_status(void *rx_queue, uint16_t offset)
{
	const struct rx_queue *queue = rx_queue;
	LOCKED(port, queue->port);

	if (offset >= queue->size)
		return -EINVAL;
	return offset < queue->completion_count ? RTE_ETH_RX_DESC_DONE : RTE_ETH_RX_DESC_AVAIL;
}

#if RTE_VERSION >= RTE_VERSION_NUM(25, 11, 0, 0)
static int count_used(void *rx_queue)
#else
static uint32_t count_used(void *rx_queue)
#endif
{
	const struct rx_queue *queue = rx_queue;
	LOCKED(port, queue->port);

	return RTE_ALIGN_CEIL(queue->completion_count, port->profile->queues.used_count_step);
}

void add_queue_operations(struct port *port)
{
	port->ops.rx_queue_setup = set_up_rx;
	port->ops.tx_queue_setup = set_up_tx;
	port->ops.rx_queue_release = release_rx;
	port->ops.tx_queue_release = release_tx;
	if (port->profile->operations & OP_QUEUE_START_STOP) {
		port->ops.rx_queue_start = start_rx;
		port->ops.rx_queue_stop = stop_rx;
		port->ops.tx_queue_start = start_tx;
		port->ops.tx_queue_stop = stop_tx;
	}
	if (port->profile->queues.used_count_step != 0) {
		port->dev->rx_descriptor_status = rx_descriptor_status;
		port->dev->rx_queue_count = count_used;
	}
	if (port->profile->operations & OP_QUEUE_INFO) {
		port->ops.rxq_info_get = rx_queue_describe;
		port->ops.txq_info_get = tx_queue_describe;
	}
}
